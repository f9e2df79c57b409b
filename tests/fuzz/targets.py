"""What is done with an input. Any exception but an NsifError is a fault."""

import io
import json
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from lxml import etree
from PIL import Image

import rio_nsif
from rio_nsif import NsifError
from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.extension import reading_of
from rio_nsif.biif.file_to_draft import draft_of
from rio_nsif.biif.security import read_marking
from rio_nsif.cgm.paint import Painter
from rio_nsif.cgm.reader import CgmReader
from rio_nsif.cgm.svg import to_svg
from rio_nsif.cli.summary import summary
from rio_nsif.fields.values import editable, slots
from rio_nsif.files.sources import StreamSource
from rio_nsif.inspection.outlines import LAYERS, outline_of
from rio_nsif.inspection.positions import image_positions
from rio_nsif.marking.banner import looks_like_banner, read_banner
from rio_nsif.marking.checks import lacking
from rio_nsif.marking.merge import merge
from rio_nsif.marking.nitf import read_fields
from rio_nsif.marking.xml import xml_marking
from rio_nsif.nsif.read.pixels import raster_of
from rio_nsif.product.marking_fields import marking_fields
from rio_nsif.tiff.reader import Tiff
from rio_nsif.tre.registry import BUILT_IN, SYSTEM_TAGS
from tests.fuzz import seeds
from tests.fuzz.mutations import mutated
from tests.support import edited, findings, inspected, parsed

_WINDOW = 48


def _described(data, *profiles):
    with suppress(NsifError):
        found = rio_nsif.info(io.BytesIO(data))
        json.dumps(found, allow_nan=False)
        list(summary(found))
    for profile in profiles:
        with suppress(NsifError):
            findings(data, profile)


def container(data):
    _described(data, (None, "iif", "sidd")[sum(data) % 3])
    file = inspected(data)
    file.write(out := io.BytesIO())
    assert out.getvalue() == data, "it does not write back the same"
    if parsed(data).replaced:  # an edit may move an unusual streaming header to the front
        before, after = ([i.read() for i in f.images] for f in (file, inspected(edited(data))))
        assert before == after, "an empty edit changes its pixels"
    else:
        assert edited(data) == data, "an empty edit changes it"
    edited(data, repair=True)


def tres(data):
    draft = draft_of(seeds.tre_host())
    draft.tres, draft.segments[0].tres = [], []
    for piece in data.split(seeds.TRE_BREAK):
        tag, content = piece[:6].decode("latin-1").rstrip(), piece[6:]
        if tag in BUILT_IN and content:
            parsed = BUILT_IN[tag].parse(content)
            if not parsed.problem:
                again = BUILT_IN[tag].build(editable(parsed.values, raw=True))
                assert again == content[: parsed.length], "it does not write back the same"
            owner = draft if tag in SYSTEM_TAGS else draft.segments[0]
            owner.tres.append(rio_nsif.Tre(tag, content))
    file = seeds.assembled(draft)
    # Each use parses the file again, so an input gets one: most are about position.
    uses = [_located, _located, _judged, _judged, _described, _outlined]
    uses[zlib.crc32(data) % len(uses)](file)


def _judged(data):
    findings(data, "iif")


def _located(data):
    for place in image_positions(io.BytesIO(data), None):
        if position := place.georeference:
            ground = position.to_ground(np.array([0.0, 9]), np.array([0.0, 9]), None, None)
            position.to_pixel(*ground, None, None)
            json.dumps(outline_of(place), allow_nan=False)


def _outlined(data):
    for layer in LAYERS:
        with suppress(NsifError):
            json.dumps(rio_nsif.footprint(io.BytesIO(data), layer=layer), allow_nan=False)


def pixels(data):
    if sum(data) % 4 == 0:
        _judged(data)
    for image in parsed(data).images[:2]:
        raster, _ = raster_of([image])
        bands = range(min(raster.count, 4))
        shape = len(bands), min(raster.height, _WINDOW), min(raster.width, _WINDOW)
        for corner in {(0, 0), (raster.height - shape[1], raster.width - shape[2])}:
            raster.valid(shape, bands, *corner)
            raster.read(np.empty(shape, raster.dtype), bands, *corner)


def cgm(data):
    shapes, _ = CgmReader().read(data)
    etree.fromstring(to_svg(shapes, "graphic"))
    Painter(Image.new("RGB", (64, 64))).paint(shapes, (8, 8), (1, 0.01, 4)[sum(data) % 3])


def tiff(data):
    _described(data, None, ("nga-geotiff", "sidd-geotiff")[sum(data) % 2])


def rpf(data):
    _judged(data)
    with suppress(NsifError):
        pixels(data)
    edited(data, add=[("text", b"Notes")])


def banners(data):
    text = data.decode("latin-1")
    looks_like_banner(text)
    merge([marking := read_banner(text), read_banner(text[::2])])
    xml_marking(data)
    for legacy in (False, True):
        assert read_fields(
            {"CLAS": "S", "CODE": text[:11], "CTLH": text[-9:], "REL": text, "CLTX": text},
            legacy=legacy,
        ).is_classified
    fields = marking_fields(marking, "FS", Dialect.NITF_2_1)
    assert not lacking(read_marking(fields, "FS", Dialect.NITF_2_1), marking), (
        "its fields weaken it"
    )


def _rpf_spans(data):
    file = parsed(data)
    starts = [tre.offset for owner in (file, *file.images) for tre in owner.tres]
    starts += [image.data_offset for image in file.images]
    return [(start + at, size) for start in starts for at in range(11, 90) for size in (2, 4)]


def _fields(values):
    return [(slot.offset, len(slot.raw)) for slot in slots(values) if 0 < len(slot.raw) < 100]


def _container_spans(data):
    file = inspected(data)
    records = [file.header, *(segment.fields for segment in file.segments)]
    heads = [reading_of(tre).head.values for owner in (file, *file.segments) for tre in owner.tres]
    return [
        (slot.offset, len(slot.raw))
        for values in records + heads
        for slot in slots(values)
        if slot.raw.strip()  # most of a header is blank security fields
    ]


def _tre_spans(data):
    spans, at = [], 0
    for piece in data.split(seeds.TRE_BREAK):
        if layout := BUILT_IN.get(piece[:6].decode("latin-1").rstrip()):
            spans += _fields(layout.parse(piece[6:], at + 6).values)
        at += len(piece) + len(seeds.TRE_BREAK)
    return spans


def _pixel_spans(data):
    spans = []
    for image in parsed(data).images[:2]:
        fields = _fields(image.fields)
        spans += (fields[-28:] + [span for span in fields if span[1] == 8]) * 3
        spans += [(image.data_offset + at, 1 << at % 3) for at in range(200)]
    return spans


def _cgm_spans(data):
    return [(at, 2) for at in range(0, len(data), 2)][-60:]


def _tiff_spans(data):
    file, spans = Tiff(StreamSource(io.BytesIO(data))), []
    for field in (field for ifd in file.directories for field in ifd.fields):
        spans += [
            (field.offset + at, size) for at, size in ((0, 2), (2, 2), (2, 1), (4, 4), (8, 4))
        ]
        step = field.size // max(field.count, 1)
        spans += [(field.start + step * n, step) for n in range(min(field.count, 40)) if step > 1]
    return spans


class Target(NamedTuple):
    check: Callable
    seeds: Callable
    spans: Callable

    def run(self, data):
        with suppress(NsifError), warnings.catch_warnings(action="ignore"):
            self.check(data)

    def mutated(self, data, random):
        spans = []
        with suppress(NsifError), warnings.catch_warnings(action="ignore"):
            spans = self.spans(data)
        return mutated(data, spans, random)


TARGETS = {
    "container": Target(container, seeds.containers, _container_spans),
    "tres": Target(tres, seeds.tres, _tre_spans),
    "pixels": Target(pixels, seeds.images, _pixel_spans),
    "cgm": Target(cgm, seeds.graphics, _cgm_spans),
    "rpf": Target(rpf, seeds.frames, _rpf_spans),
    "banners": Target(banners, seeds.banners, lambda data: []),
    "tiff": Target(tiff, seeds.tiffs, _tiff_spans),
}
