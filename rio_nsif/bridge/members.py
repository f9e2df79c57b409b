"""What a GDAL dataset says of its own marking, and the files that it draws its pixels from."""

import base64
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress

import rasterio
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader

from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.security import read_marking
from rio_nsif.bridge.gdal_raster import cause_of
from rio_nsif.files.detect import family_of
from rio_nsif.files.sources import byte_source, is_local
from rio_nsif.files.text import read_bytes
from rio_nsif.files.xml import parse_xml
from rio_nsif.marking.banner import read_banner
from rio_nsif.marking.levels import rank
from rio_nsif.marking.statements import Statements
from rio_nsif.marking.value import UNKNOWN_LEVEL, Marking
from rio_nsif.marking.xml import is_xml, xml_statements
from rio_nsif.nsif import secura
from rio_nsif.product.marking_tags import tag_statements
from rio_nsif.reports.errors import ReadError
from rio_nsif.runtime.settings import hushed

#: These find their members only as they are read, and tell of none.
_INDEX_DRIVERS = ("GTI", "STACTA")
_CONTENTS_DRIVERS = ("RPFTOC", "ECRGTOC")
_PART_OF_A_FILE = r"(?:/vsisubfile/[0-9_]+|(?:JPEG|J2K)_SUBFILE:(?:Q[0-9],)?[0-9]+,[0-9]+),(.*)"
_SOURCES = ("SourceFilename", "SourceDataset")


@contextmanager
def opened(name: str) -> Iterator[DatasetReader]:
    try:
        with hushed():
            dataset = rasterio.open(name)
    except (RasterioError, OSError, ValueError) as error:
        raise ReadError(cause_of(error), name) from error
    with dataset:
        yield dataset


def own_statements(dataset: DatasetReader) -> Statements:
    found = tag_statements(dataset.tags())
    if dataset.driver == "DTED":
        found.markings += _of_dted(dataset.tags())
    if dataset.driver in _INDEX_DRIVERS:
        words = f"{UNKNOWN_LEVEL} in the members of a {dataset.driver} index"
        found.markings.append(Marking(unranked=(words,)))
    if dataset.driver == "NITF" and not any(map(is_local, dataset.files[:1])):
        found.add(_of_archived_nitf(dataset))
    if dataset.driver == "GTiff" and not is_local(dataset.name):
        for name in (name for name in dataset.files if name.lower().endswith(".xml")):
            with suppress(ReadError):
                found.add(xml_statements(read_bytes(name)))
    return found


def _of_dted(tags: Mapping[str, str]) -> list[Marking]:
    """Two of its records have a classification, and one says if distribution is limited."""
    codes = {tags.get(f"DTED_SecurityCode_{record}", "").strip() for record in ("UHL", "DSI")}
    handling = " ".join(tags.get(f"DTED_Security{name}", "") for name in ("Control", "Handling"))
    is_limited = re.search(r"^DS|LIMDIS|LIMITED DIST", handling.upper())
    found = [read_banner("UNCLASSIFIED//LIMDIS")] if is_limited else []
    return found + [Marking(classification=code) for code in sorted(codes) if rank(code) > 0]


def _of_archived_nitf(dataset: DatasetReader) -> Statements:
    """In an archive, only GDAL reaches the bytes. It gives the DES as XML, and TREs as text."""
    found = Statements()
    for des in _undecoded(lambda: "".join(dataset.tags(ns="xml:DES").values())).split(b"<des ")[1:]:
        header, _, content = des.partition(b"<xml_content>")
        fields = dict(re.findall(r'name="(\w+)" value="([^"]*)"', header.decode("latin-1")))
        with suppress(ValueError):
            content = content or base64.b64decode(fields.get("DESDATA", ""))
        found.markings.append(read_marking(fields, "DES", Dialect.NITF_2_1))
        found.add(xml_statements(content) if is_xml(content[:1024]) else Statements())
    if data := _undecoded(lambda: dataset.get_tag_item(secura.TAG, "TRE")):
        data = re.sub(rb"\\(.)", lambda m: {b"0": b"\0", b"n": b"\n"}.get(m[1], m[1]), data)
        found.add(secura.secura_statements(data))
    return found


def _undecoded(item: Callable[[], str | None]) -> bytes:
    try:
        return (item() or "").encode()
    except UnicodeDecodeError as error:
        return error.object


def members_of(dataset: DatasetReader) -> list[str]:
    """The sources of a VRT, the frames of a table of contents, or the file of a subdataset."""
    if dataset.driver in _CONTENTS_DRIVERS:
        return _frames(dataset)
    if dataset.name.lower().startswith("vrt://"):
        return [dataset.name[len("vrt://") :].partition("?")[0]]
    if text := "".join(dataset.tags(ns="xml:VRT").values()):
        return list(dict.fromkeys(_vrt_sources(text, dataset.name)))
    if part := re.fullmatch(_PART_OF_A_FILE, dataset.name, re.S):
        return [part[1]] if is_local(part[1]) and family_of(byte_source(part[1])) else []
    whole = (name for name in dataset.files[:1] if name != dataset.name and is_local(name))
    return [] if dataset.driver == "Zarr" else list(whole)  # its first file is no dataset


def _frames(dataset: DatasetReader) -> list[str]:
    """The first file of each series is the table itself."""
    names = list(dataset.files[1:])
    for series in dataset.tags(ns="SUBDATASETS").items():
        if series[0].endswith("_NAME"):
            with opened(series[1]) as mosaic:
                names += mosaic.files[1:]
    return [
        name for name in dict.fromkeys(names) if not name.lower().endswith((".aux.xml", ".ovr"))
    ]


def _vrt_sources(text: str, vrt: str) -> Iterator[str]:
    """GDAL's own list leaves out those that are missing."""
    folder = os.path.dirname(os.path.realpath(vrt) if os.path.islink(vrt) else vrt)  # noqa: PTH114, PTH120
    for element in parse_xml(text.encode(errors="replace")).iter(*_SOURCES):
        name, band = element.text or "", element.getparent()
        if element.get("relativeToVRT") == "1" and not vrt.startswith("<"):
            name = _beside(name, folder)
        is_raw = band is not None and band.get("subClass") == "VRTRawRasterBand"
        if not is_raw or (is_local(name) and family_of(byte_source(name))):
            yield name


def _beside(name: str, folder: str) -> str:
    """A relative name, which may be within that of a subdataset."""
    whole = os.path.join(folder, name)  # noqa: PTH118 (it may be a URL)
    inner = re.fullmatch(
        r'([A-Za-z0-9_]+:")([^"]+)(".*)|([A-Z0-9_]+:(?:.*:)?)([^:]+)()', name, re.S
    )
    if inner is None or os.path.lexists(whole):
        return whole
    before, path, after = (part for part in inner.groups() if part is not None)
    return before + os.path.join(folder, path) + after  # noqa: PTH118


def files_of(dataset: DatasetReader, seen: set[str] | None = None) -> set[str]:
    """Every file that it reads, through nested members too."""
    seen = set() if seen is None else seen
    for name in set(members_of(dataset)) - seen:
        seen.add(name)
        if not (is_local(name) and family_of(byte_source(name))):
            with suppress(ReadError), opened(name) as member:
                files_of(member, seen)
    seen.update(dataset.files)
    return seen
