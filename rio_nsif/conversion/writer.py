"""The dataset that `open` gives for writing."""

import os
from contextlib import AbstractContextManager, ExitStack, suppress
from typing import Any, Self

import numpy as np
from rasterio.enums import ColorInterp
from rasterio.env import env_ctx_if_needed
from rasterio.io import DatasetWriter
from rasterio.rpc import RPC

from rio_nsif.bridge.scratch import LAYOUT, Scratch
from rio_nsif.conversion.delivery import Delivery
from rio_nsif.files.origins import Origin
from rio_nsif.reports.errors import UsageError, WriteError
from rio_nsif.reports.notes import log
from rio_nsif.reports.results import Written
from rio_nsif.runtime.settings import hushed

_RPC_TERMS = 20


class Writer(DatasetWriter):  # type: ignore[misc]
    """A rasterio writer whose file appears on `close`, whole or not at all."""

    #: What was made, with its notes, once it is closed.
    written: Written | None = None
    _scratch: Scratch | None = None
    _voids: DatasetWriter | None = None

    def __init__(
        self, name: str, delivery: Delivery, raster: dict[str, Any], roles: list[ColorInterp]
    ) -> None:
        """`raster` has the keywords of rasterio that say what the raster is."""
        self._name, self._delivery, self._process = name, delivery, os.getpid()
        scratch, creation = delivery.scratch(), {**LAYOUT, **raster}
        with ExitStack() as undo, env_ctx_if_needed(), hushed():
            undo.callback(scratch.remove)
            with scratch.writing(0), DatasetWriter(scratch.samples, "w", **creation) as blank:
                blank.colorinterp = roles
                _has_rpcs(blank, name)
            delivery.check(scratch)
            for blank_file in scratch.samples.parent.iterdir():
                blank_file.unlink()
            with scratch.writing(0):
                super().__init__(scratch.samples, "w", **creation)
                self.colorinterp = roles
            undo.pop_all()
        self._scratch, self._entered = scratch, ExitStack()

    @property
    def name(self) -> str:
        return self._name

    @property
    def files(self) -> list[str]:
        return list(self.written.paths) if self.written else [self._name]

    @property
    def nsif_origin(self) -> Origin:
        if self.written is None:
            raise UsageError("it is not written until it is closed", self._name)
        return Origin(self.written.path, self.written.path)

    def write(
        self, arr: Any, indexes: Any = None, window: Any = None, masked: bool = False
    ) -> None:
        """As in rasterio, but a masked array keeps its mask when there is no nodata value."""
        arr = arr.compute() if hasattr(arr, "__dask_graph__") else arr  # or its mask is lost
        arr = arr.data if hasattr(arr, "dims") else arr
        keeps_mask = np.ma.isMaskedArray(arr) and (masked or self.nodata is None)
        with self._writing():
            super().write(np.ma.getdata(arr) if keeps_mask else arr, indexes, window)
            if keeps_mask and self._voids is None and np.ma.is_masked(arr) and self._scratch:
                self._voids = self._scratch.new_voids(self.count, *self.shape)
            if self._voids is not None:  # a later window may fill an earlier void
                voids = np.ma.getmaskarray(arr) if keeps_mask else np.zeros(np.shape(arr), bool)
                self._voids.write(voids.view(np.uint8), indexes, window)

    def write_mask(self, mask_array: Any, window: Any = None) -> None:
        """As in rasterio: 0 or False is void in every band."""
        with self._writing():
            super().write_mask(mask_array, window)

    def _writing(self) -> AbstractContextManager[None]:
        if self._scratch is None:
            raise ValueError("can't write to closed raster file")
        if os.getpid() != self._process:  # what it wrote would stay in that process's cache
            raise UsageError("only the process that opened it can write to it", self._name)
        sample_bytes = np.dtype(self.dtypes[0].replace("complex_int16", "int32")).itemsize
        return self._scratch.writing(self.width * self.count * (sample_bytes + 1))

    def close(self) -> None:
        """Write the file."""
        self._finish(keep=True)

    def _finish(self, *, keep: bool) -> None:
        if (scratch := self._scratch) is None:
            return
        flushing, self._scratch = self._writing(), None
        with ExitStack() as stack:
            stack.callback(super().close)
            stack.callback(scratch.remove)
            with suppress(*() if keep else (WriteError,)), flushing, ExitStack() as closing:
                closing.callback(self.stop)
                if self._voids is not None:
                    closing.callback(self._voids.close)
                is_placed = keep and self._is_placed()
            if keep:
                self.written = self._delivery.deliver(scratch, is_placed=is_placed)

    def _is_placed(self) -> bool:
        return bool(_has_rpcs(self, self._name) or self.gcps[0] or not self.transform.is_identity)

    def __enter__(self) -> Self:
        self._entered.enter_context(env_ctx_if_needed())
        return self

    def __exit__(self, failure: type[BaseException] | None = None, *details: object) -> None:
        with self._entered:
            self._finish(keep=failure is None)

    def __del__(self) -> None:
        if self._scratch is not None and os.getpid() == self._process:
            log.warning("%s was never closed, so it is not written", self._name)
            with suppress(ImportError):  # as Python exits
                self._finish(keep=False)

    def __reduce__(self) -> tuple[Any, ...]:
        cause = "a dataset that is being written cannot go to another process"
        raise UsageError(
            f"{cause}; send its windows back, or pass a dask array to write", self._name
        )


def _has_rpcs(dataset: DatasetWriter, name: str) -> bool:
    """GDAL takes any items for RPCs, and later drops without a word those that it cannot use."""
    if not (items := dataset.tags(ns="RPC")):
        return False
    with suppress(KeyError, TypeError, ValueError):
        model = RPC.from_gdal(items)
        sets = (
            model.line_num_coeff,
            model.line_den_coeff,
            model.samp_num_coeff,
            model.samp_den_coeff,
        )
        if all(len(each) == _RPC_TERMS for each in sets):
            return True
    raise UsageError("its rpcs are incomplete; pass a rasterio.rpc.RPC, or GDAL's items", name)
