"""The engine "nsif". xarray imports this whenever it lists engines, so it imports little."""

import os
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import xarray as xr
from xarray.backends import BackendEntrypoint

_SUFFIXES = (".ntf", ".nitf", ".nsf", ".nsif", ".iif")
_OPENINGS = (b"NITF02.", b"NSIF01.")


class NsifEngine(BackendEntrypoint):
    """An image as the variable band_data, with rioxarray's names.

    `image` counts image segments from 1. `as_complex` makes one band of a SICD's two.
    With `mask_and_scale`, voids are NaN and gains and offsets are applied.
    """

    description = "NSIF/NITF, DIGEST IIF, SIDD and SICD, exactly placed"
    supports_groups = True

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        with suppress(OSError, ValueError, TypeError, AttributeError):
            if isinstance(filename_or_obj, str | os.PathLike):
                if os.fspath(filename_or_obj).partition("?")[0].lower().endswith(_SUFFIXES):
                    return True
                with open(filename_or_obj, "rb") as file:  # noqa: PTH123
                    return file.read(7) in _OPENINGS
            position = filename_or_obj.tell()
            filename_or_obj.seek(0)
            opening = filename_or_obj.read(7)
            filename_or_obj.seek(position)
            return opening in _OPENINGS
        return False

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        mask_and_scale: bool = True,
        decode_coords: object = None,
        image: int | None = None,
        as_complex: bool = False,
    ) -> xr.Dataset:
        from rio_nsif.integrations.xarray_images import dataset_of

        found = dataset_of(filename_or_obj, image, as_complex=as_complex, decodes=mask_and_scale)
        kept = found.drop_vars(drop_variables or (), errors="ignore")
        kept.set_close(found.close)
        return kept

    def open_groups_as_dict(self, filename_or_obj: Any, **options: Any) -> dict[str, xr.Dataset]:
        from rio_nsif.integrations.xarray_images import groups_of

        return groups_of(
            filename_or_obj,
            lambda image: self.open_dataset(filename_or_obj, image=image, **options),
        )

    def open_datatree(self, filename_or_obj: Any, **options: Any) -> xr.DataTree:
        groups = self.open_groups_as_dict(filename_or_obj, **options)
        tree = xr.DataTree.from_dict(groups)
        for path, group in groups.items():
            tree[path].set_close(group.close)
        return tree
