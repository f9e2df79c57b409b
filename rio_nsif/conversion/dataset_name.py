"""The name of a dataset of ours: the user's path, by which rasterio opens our image again."""

import os
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, NamedTuple, Self

from rio_nsif.biif.codes import unmasked
from rio_nsif.bridge.serving import Serving
from rio_nsif.comparison.opened import Opened
from rio_nsif.conversion.open import open_origin
from rio_nsif.files.origins import Origin
from rio_nsif.files.sources import name_of
from rio_nsif.pixels.raster import Raster
from rio_nsif.product.marking_tags import RECORD, record_text
from rio_nsif.product.user_tags import HAS_RPCS
from rio_nsif.reports.errors import naming
from rio_nsif.reports.notes import unwarned


class Served(NamedTuple):
    """`marking` is the source's as JSON, if it restricts."""

    serving: Serving
    marking: str | None
    files: list[str]
    is_only_image: bool
    #: Its pixels, where our own decoders read them.
    raster: Raster | None


def serve(origin: Origin) -> Served:
    with ExitStack() as stack:
        opened = open_origin(origin, stack)
        layer, security = opened.product.layer, opened.product.description.security
        marking = record_text(security) if security.restricts else None
        added = {RECORD: marking} if marking else {}  # so that a copy by any tool has it
        added |= {HAS_RPCS: "YES"} if layer.rpc else {}
        layer = replace(layer, tags={**layer.tags, "": {**layer.tags.get("", {}), **added}})
        files = _files(origin, opened)
        with naming(opened.product.name):
            serving, is_only = Serving(layer, stack), opened.images == (opened.number,)
        return Served(serving, marking, files, is_only, layer.raster if _is_ours(opened) else None)


def _is_ours(opened: Opened) -> bool:
    """GDAL decodes just a window of a JPEG 2000 tile, where we would decode all of it."""
    return bool(opened.parts) and unmasked(opened.parts[0].fields["IC"]) != "C8"


def _files(origin: Origin, opened: Opened) -> list[str]:
    found = opened.dataset.files if opened.dataset else []
    if found and not found[0].startswith("/vsiriopener"):
        return list(found)
    return [str(DatasetName(origin))]


class _Vrt(bytes):
    """The dataset that is opened on these bytes keeps them, and so what serves its pixels."""

    serving: Serving


class DatasetName(str):
    """rioxarray and others open a dataset again by its name.

    By the bare path, GDAL would give another image, other samples or another position. But for
    reading, `rasterio.open` takes the content of whatever has `read`, which here is our VRT.
    """

    _origin: Origin

    def __new__(cls, origin: Origin) -> Self:
        given = origin.given
        text = given if isinstance(given, str) else getattr(given, "name", None)
        name = super().__new__(
            cls, os.fspath(text) if isinstance(text, str | os.PathLike) else name_of(given)
        )
        name._origin = origin
        return name

    def read(self) -> bytes:
        with unwarned():
            serving = serve(self._origin).serving
        vrt = _Vrt(serving.text.encode())
        vrt.serving = serving
        return vrt

    def seek(self, offset: int) -> int:
        return 0

    def __repr__(self) -> str:
        """dask tells arrays apart by this, so it says all that decides the pixels."""
        origin = self._origin
        place = repr(origin.path) if origin.path else f"{str(self)!r} at {id(origin.given):#x}"
        image = f", image={origin.image}" * (origin.image is not None)
        return f"DatasetName({place}{image}{', as_complex=True' * origin.as_complex})"

    def __reduce__(self) -> tuple[Any, ...]:
        return DatasetName, (self._origin.for_another_process(),)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self
