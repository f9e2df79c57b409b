"""Sound inputs to start from: our own files, and the small ones of the corpus if it is there."""

import io
import struct
import tempfile
from collections import ChainMap
from functools import cache
from pathlib import Path
from random import Random

import numpy as np
import tifffile
from affine import Affine
from rasterio.control import GroundControlPoint

import rio_nsif
from fixtures.make import edge, element, fill, line, metafile, text
from rio_nsif.biif.draft import Held
from rio_nsif.biif.file_to_draft import draft_of
from rio_nsif.biif.mask import ABSENT, mask_bytes
from rio_nsif.biif.writer import Assembly
from rio_nsif.cgm.primitives import PRIMITIVES
from rio_nsif.cgm.state import SETTERS
from rio_nsif.tre.registry import BUILT_IN, GEOSDES
from tests.fuzz.tables import forms_of, invented
from tests.support import base, built, geotiff, noise, parsed
from tests.support.folders import CORPUS, EXPECTED, FIXTURES
from tests.support.geo import META, grid, rpcs

#: Between the TREs of an input, each a tag and its data, so that their lengths are free to change.
TRE_BREAK = b"\n\n"
_SMALL = 12_000


def assembled(draft, *, streamed=False):
    Assembly(draft, streamed=streamed).write(out := io.BytesIO())
    return out.getvalue()


def with_last_data(data, content):
    """The file with other data in its last segment."""
    draft = draft_of(parsed(data))
    draft.segments[-1].payload = Held(content)
    return assembled(draft)


def converted(profile, array=None, options=None, **source):
    with tempfile.TemporaryDirectory() as folder:
        array = noise((12, 16)) if array is None else array
        path, out = geotiff(Path(folder, "in.tif"), array, **source), Path(folder, "out")
        options = rio_nsif.Options(threads=1, **options or {})
        rio_nsif.convert(path, out, profile=profile, meta=META, options=options)
        return out.read_bytes()


def _small(paths):
    return [path.read_bytes() for path in sorted(paths) if path.stat().st_size < _SMALL]


def _corpus():
    return _small(CORPUS / name for name in EXPECTED)


def _gridded():
    builder = rio_nsif.Builder(tres=[rio_nsif.make_tre("GEOPSB", {"TYP": "DIG", "UNI": "DEG"})])
    entry = {"BAD": "GRID", "LOD": 15, "LAD": 11}
    builder.add_image(noise((12, 16)), tres=[rio_nsif.make_tre("GRDPSB", {"grids": [entry]})])
    bands = {"IREPBAND1": "LX", "IREPBAND2": "LY", "ISUBCAT1": "GGX", "ISUBCAT2": "GGY"}
    nodes = np.array(np.meshgrid([3, 3.1], [51, 50.9]))
    builder.add_image(nodes, IID1="GRID", ICAT="LOCG", **bands)
    return built(builder)


@cache
def _placed():
    points = [GroundControlPoint(r, c, 3 + c / 99, 51 - r / 99) for r in (0, 9) for c in (0, 5, 9)]
    return [
        _gridded(),
        converted("iif"),
        converted("iif", crs="EPSG:4326", transform=grid(3, 51, 0.001)),
        converted("iif", transform=grid(500_000, 5_700_000, 10) * Affine.rotation(20)),
        converted("iif", crs="EPSG:4326", transform=None, gcps=points),
        converted("nsif", crs="EPSG:3035", transform=grid(4_000_000, 3_000_000, 10)),
        converted("nitf", crs=None, transform=None, rpcs=rpcs()),
    ]


def _every_segment():
    note = rio_nsif.Tre("NOTE", b"abc")
    builder = base(tres=[note])
    builder.add_image(noise((3, 4, 10)), IALVL=1, ILOC=(10, 0))
    builder.add_graphic(metafile(element(4, 1, 0, 0, 5, 5)), tres=[note])
    builder.add_text("One line.\n", tres=[note])
    builder.add_des(b"IXSHD 00003abc", DESID="NOTES", DESSHF=b"own")
    builder.add_res(b"kept", RESID="SPARE")
    return built(builder)


def overflowing(content=b"NOTE  00003abc"):
    draft = draft_of(parsed(built(base(tres=[rio_nsif.Tre("BIG", bytes(60_000))] * 2))))
    draft.segments[0].fields |= {"IXSHDL": 3, "IXSHD": b""}
    draft.segments[1].payload = Held(content)
    return assembled(draft)


def containers():
    every = _every_segment()
    streamed = assembled(draft_of(parsed(built(base()))), streamed=True)
    return [every, streamed, overflowing(), *_placed(), *_corpus()]


def tres():
    def made_up(tag):
        fields = invented(forms_of(BUILT_IN[tag])[0].items, ChainMap(), Random(tag), [])
        return tag.ljust(6).encode() + b"".join(fields)

    placed = [
        [tre.tag.encode() + tre.data for tre in (*file.tres, *file.images[0].tres)]
        for file in map(parsed, _placed())
    ]
    alone = [[*placed[1][:2] * (tag in GEOSDES), made_up(tag)] for tag in BUILT_IN]
    chip = [*placed[-1], made_up("ICHIPB")]
    return [TRE_BREAK.join(each) for each in (*placed, chip, *alone)]


@cache
def tre_host():
    """A file with corners, and with a location grid for a GRDPSB to name."""
    draft = draft_of(parsed(_gridded()))
    corners = parsed(_placed()[1]).images[0].fields
    draft.segments[0].fields |= {name: corners[name] for name in ("ICORDS", "IGEOLO")}
    return parsed(assembled(draft))


def _quantised(mask=b""):
    head = struct.pack(">IIBHHHIHHIHHI", 2, 2, 8, 1, 1, 0, 6, 14, 5, 2, 16, 8, 20)
    draft = draft_of(parsed(converted("nitf", noise((8, 8)))))
    draft.segments[0].fields |= {"IC": "M4" if mask else "C4", "COMRAT": "0.75"}
    draft.segments[0].payload = Held(mask + head + bytes(range(32)) + b"\0\1\1\0")
    return assembled(draft)


def images():
    holed = noise((3, 40, 40))
    holed[:, :32, :32] = 0
    made = [
        converted("nitf", array, {"compress": compress, "blocksize": 32}, nodata=nodata)
        for compress in ("none", "jpeg", "jpeg-lossless", "jpeg2000")
        for array, nodata in ((noise((9, 40)), None), (holed, 0))
    ]
    fax = converted("nitf", (noise((9, 16)) > 99).astype(np.uint8), {"compress": "bilevel"})
    masks = b"", mask_bytes(b"\0", 8, [0], [ABSENT])
    coded = [d for d in _corpus() if any(i.fields.get("IC") != "NC" for i in parsed(d).images)]
    return [*made, fax, *map(_quantised, masks), *coded]


def graphics():
    red, numbers = b"\xff\0\0", (30, 30, 50, 30, 30, 45, 1, 0, 0, 1, 0, 9)
    styles = line(red, 3, 2) + edge(red, 2, 4) + fill(red, 3, 5) + element(3, 4, 0)
    made = [metafile(styles, element(*code, *numbers)) for code in PRIMITIVES]
    made += [metafile(element(*code, 1, 1, 1, 1), text(5, 20, "Pier", red)) for code in SETTERS]
    files = map(parsed, [(FIXTURES / "briefing.nsf").read_bytes(), *_corpus()])
    return made + [graphic.read() for file in files for graphic in file.graphics]


def tiffs():
    tifffile.imwrite(big := io.BytesIO(), noise((2, 8, 8)), bigtiff=True, byteorder=">")
    heights = {"crs": "EPSG:4326+5773", "transform": grid(3, 51, 0.001), "nodata": -1}
    turned = {"crs": "+proj=laea +lat_0=52", "transform": Affine.rotation(20)}
    with tempfile.TemporaryDirectory() as folder:
        plain = geotiff(Path(folder, "in.tif"), noise((8, 8), "float32"), **heights).read_bytes()
        radar = geotiff(Path(folder, "radar.tif"), np.zeros((240, 320), "uint8"))
        options = rio_nsif.Options(sidd_xml=[FIXTURES / "radar.xml"])
        rio_nsif.convert(radar, sidd := io.BytesIO(), profile="sidd-geotiff", options=options)
    return [
        converted("nga-geotiff"),
        converted("nga-geotiff", noise((3, 12, 16)), {"strips": True}, nodata=0),
        converted("gtiff", **turned),
        plain,
        big.getvalue(),
        sidd.getvalue(),
        *_small(CORPUS.glob("geotiff/*.tif")),
    ]


def frames():
    """A quantised image with RPF's tables. They are laid out once to learn the offsets."""

    def laid_out(section, data):
        starts = {137: data, 131: data + 9, 132: data + 15, 140: data + 67, 130: section + 64}
        table = b"".join(struct.pack(">HII", part, 6, at) for part, at in starts.items())
        corners = struct.pack(">8d", 51, 3, 50, 3, 51, 4, 50, 4)
        draft = draft_of(parsed(_quantised()))
        draft.tres[:] = [rio_nsif.Tre("RPFHDR", bytes(44) + section.to_bytes(4))]
        head = struct.pack(">HIHHI", 64, 14, len(starts), 10, 0)
        draft.segments[0].tres[:] = [rio_nsif.Tre("RPFIMG", head + table + corners)]
        return assembled(draft)

    (image,) = parsed(laid_out(0, 0)).images
    return [laid_out(image.tres[0].offset + 11, image.data_offset)]


def banners():
    return [
        b"TOP SECRET//SI-G ABCD/TK//SAR-BP//RD//FGI GBR//ORCON/REL TO USA, FVEY//LIMDIS",
        b"COSMIC TOP SECRET ATOMAL RELEASABLE TO Sweden and FIN",
        b"//JOINT SECRET GBR USA//UK/US EYES ONLY/DISPLAY ONLY AFG",
        b"CUI//SP-GEO//FEDCON",
        b"NON CLASSIFIE / UNCLASSIFIED",
        b"DEU RESTRICTED//VS-NfD",
        b"OWNER:JOINT GBR USA/CODE:X/REL+:UK/DECL:20400101/BY:A|Text",
        b'<a ism:classification="S" ism:releasableTo="USA GBR" ism:declassDate="2040-01-01"/>',
    ]
