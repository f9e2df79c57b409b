"""Draw a file as it is meant to be displayed."""

from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO

from PIL.PngImagePlugin import PngInfo

from rio_nsif.api.arguments import public
from rio_nsif.conversion.markings import marking_of
from rio_nsif.conversion.open import open_product
from rio_nsif.files.detect import Source, family_of, own_bytes
from rio_nsif.files.outputs import check_target, output
from rio_nsif.files.sources import PathLike, name_of, same_file
from rio_nsif.nsif.catalogue import is_catalogue
from rio_nsif.nsif.opening import read_nsif
from rio_nsif.pixels.gdal_twin import reading_once
from rio_nsif.product.facts import given
from rio_nsif.product.marking_tags import PNG_WARNING, record_tag
from rio_nsif.render.banner import Banner
from rio_nsif.render.items import Bitmap, Scene, box_at, compose
from rio_nsif.render.scene import scene_of
from rio_nsif.render.tones import displayed
from rio_nsif.reports.errors import UsageError, naming
from rio_nsif.reports.notes import Notes

SIZES = range(100, 8192 + 1)


@dataclass(frozen=True)
class Previewed:
    """A PNG of `width` by `height` pixels. `drawn` names its segments, from bottom to top.

    Row r and column c of the common coordinate system lie at y = `top` + r * `scale` and
    x = c * `scale`. `notes` says what was left out.
    """

    path: str
    width: int
    height: int
    scale: float
    top: int
    banner: str
    drawn: tuple[str, ...]
    notes: tuple[str, ...]


@public()
def preview(
    src: Source,
    dst: PathLike | BinaryIO,
    *,
    size: int = 2048,
    image: int | None = None,
    overwrite: bool = False,
) -> Previewed:
    """Write a PNG of the images and graphics, between two security banners.

    Neither side exceeds `size`, and nothing is enlarged. `image` draws one image alone.
    """
    if size not in SIZES:
        raise UsageError(f"--size is {size!r}; expected {SIZES[0]} to {SIZES[-1]}")
    _check(src, dst, overwrite=overwrite)
    notes = Notes()
    with naming(name_of(src)), ExitStack() as stack:
        scene = _scene(src, image, stack, notes)
        if not scene.items:
            notes(f"{name_of(src)} holds no image or graphic, so only its banner is drawn")
        if not given(scene.marking):
            notes("the source has no security marking, so the banner says UNCLASSIFIED")
        width, height = scene.size
        banner = Banner(scene.marking, min(width, size, width * size // height), size)
        scale = min(1, size / width, (size - 2 * banner.height) / height)
        picture, drawn = compose(scene, scale, notes)
    picture = banner.around(picture, scene.background)
    facts = PngInfo()
    for name, text in ({PNG_WARNING: scene.marking.banner} | record_tag(scene.marking)).items():
        facts.add_text(name, text)
    with output(dst, overwrite=overwrite) as out:
        picture.save(out, "PNG", pnginfo=facts, compress_level=3)
    words = scene.marking.banner
    return Previewed(
        name_of(dst), *picture.size, scale, banner.height, words, tuple(drawn), notes.publish()
    )


def _check(src: Source, dst: PathLike | BinaryIO, *, overwrite: bool) -> None:
    if same_file(src, dst):
        raise UsageError("it is the source too; name another file", name_of(dst))
    if not hasattr(dst, "write"):
        if Path(dst).suffix.lower() not in (".png", ""):
            raise UsageError("a preview is a PNG; end its name in .png", name_of(dst))
        check_target(dst, overwrite=overwrite)


def _scene(src: Source, image: int | None, stack: ExitStack, notes: Notes) -> Scene:
    data = own_bytes(src)
    if data and family_of(data) == "biif" and not is_catalogue(data):
        return scene_of(file := read_nsif(data), marking_of(file), image, notes)
    stack.enter_context(reading_once())
    opened = open_product(src, image, stack)
    layer, name = opened.product.layer, f"image {opened.number}"
    if image is None and len(opened.images) > 1:
        notes(f"{name} of {len(opened.images)} is drawn; --image picks another")
    item = Bitmap(name, box_at((0, 0), layer.size), partial(displayed, layer))
    return Scene([item], opened.product.description.security)
