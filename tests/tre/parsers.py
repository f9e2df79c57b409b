"""What outside parsers make of a record: its values in order, or None if they lack the layout."""

import io
import math
from functools import cache
from importlib import import_module
from importlib.util import find_spec

import rasterio
from lxml import etree

import rio_nsif
from rio_nsif.fields import Binary, Unsigned
from rio_nsif.fields.further_kinds import Float
from tests.support import base, built


def _whole_tre(tag, data):
    return b"%-6s%05d%s" % (tag.encode(), len(data), data)


def _gdal_metadata(content, domain):
    with rasterio.MemoryFile(content, ext=".ntf") as file, file.open() as dataset:
        text = dataset.tags(ns=domain).get(domain)
    return (
        etree.fromstring(text.encode("latin-1", "replace"), etree.XMLParser(recover=True))
        if text
        else None
    )


def _gdal_values(element):
    if element is None:
        return None
    faults = [fault.text for fault in element.iter("warning", "error")]
    faults = [text for text in faults if "value constraint" not in text]  # ranges are not layout
    return faults or [field.get("value") for field in element.iter("field")]


@cache
def _host(size):
    return built(base("nitf", tres=[rio_nsif.Tre("ZZZZZZ", b"z" * size)]))


def holding(tag, data):
    """A file with this TRE, which is put in afterwards so that no rule can refuse it."""
    return _host(len(data)).replace(_whole_tre("ZZZZZZ", b"z" * len(data)), _whole_tre(tag, data))


def gdal(tag, data):
    root = _gdal_metadata(holding(tag, data), "xml:TRE")
    return _gdal_values(None if root is None else root.find(f"tre[@name='{tag}']"))


def gdal_des(content):
    """The values of the user-defined subheader and of the data, in a file with one DES."""
    root = _gdal_metadata(content, "xml:DES")
    return [_gdal_values(root.find(f".//{part}_fields")) for part in ("user_defined", "data")]


@cache
def _osml_registry():
    from aws.osml.io import StructureRegistry

    return StructureRegistry()


def osml(tag, data, kind="tre"):
    name = f"{kind}_{tag.lower()}"
    if name not in _osml_registry().list():
        return None
    definition = _osml_registry().get(name)
    described = definition.describe()

    def flat(fields, values):
        for field in fields:
            value = values.get(field["id"], [])
            for each in value if isinstance(value, list) else [value]:
                if isinstance(each, dict):
                    yield from flat(described["types"][field["type_name"]], each)
                else:
                    yield each

    return list(flat(described["fields"], definition.decode(data)))


def _sarpy_values(element):
    for name in element._field_ordering:
        value = getattr(element, name)
        if isinstance(value, str | bytes | int | float):
            yield value
        else:
            for each in value._data if hasattr(value, "_data") else [value]:
                yield from _sarpy_values(each)


def sarpy(tag, data):
    name = f"sarpy.io.general.nitf_elements.tres.unclass.{tag}"
    if not find_spec(name):
        return None
    return list(
        _sarpy_values(getattr(import_module(name), tag).from_bytes(_whole_tre(tag, data), 0).DATA)
    )


def _jbpy_values(group):
    for child in group._children:
        yield from _jbpy_values(child) if hasattr(child, "_children") else [child.encoded_value]


@cache
def _jbpy_tres():
    import jbpy.core

    return jbpy.core.available_tres()


def jbpy(tag, data):
    if (make := _jbpy_tres().get(tag.ljust(6)) or _jbpy_tres().get(tag)) is None:
        return None
    tre = make()
    tre.load(io.BytesIO(_whole_tre(tag, data)))
    return list(_jbpy_values(tre))[2:]


PARSERS = {"GDAL": gdal, "osml-imagery-io": osml, "sarpy": sarpy, "jbpy": jbpy}


def _is_same(field, raw, theirs):
    ours = field.decode(raw)
    if theirs == raw or (
        isinstance(theirs, str) and theirs.strip() in (raw.decode("latin-1").strip(), raw.hex())
    ):
        return True
    if isinstance(theirs, bytes) or isinstance(field, Binary):
        return False
    try:
        if isinstance(field, Float):
            return math.isclose(float(theirs), ours, rel_tol=1e-6)
        # Text must match as text, or a boundary could move over a zero unseen.
        is_number = isinstance(field, Unsigned) or not isinstance(theirs, str)
        return is_number and float(theirs) == float(ours)
    except ValueError:
        return False


def difference(pieces, theirs):
    """Where their values part from our fields. They may leave out one that is reserved."""
    left = [value for value in reversed(theirs) if value not in ("", b"")]
    for field, raw in pieces:
        if left and _is_same(field, raw, left[-1]):
            left.pop()
        elif raw.strip() and not field.name.startswith(("RESERVED", "BLANK_FILL")):
            return f"{field.name} is {raw[:40]!r}, not {str(left[-1:])[:90]}"
    return f"they go on with {str(left[-1])[:60]!r}" if left else None


def verdict(parser, tag, generated):
    """None if the parser lacks the tag, else "" or the first difference."""
    for pieces in generated:
        try:
            theirs = parser(tag, b"".join(raw for _, raw in pieces))
        except Exception as error:
            return f"it fails: {str(error)[:150]!r}"
        if theirs is None:
            return None
        if found := difference(pieces, theirs):
            return found
    return ""


def jbpy_des(content):
    """The values of the last DES's user-defined subheader."""
    from jbpy import Jbp

    file = Jbp()
    file.load(io.BytesIO(content))
    children = file["DataExtensionSegments"][-1]["subheader"]._children
    start = [child.name for child in children].index("DESSHL") + 1
    return [
        value
        for child in children[start:]
        for value in (_jbpy_values(child) if hasattr(child, "_children") else [child.encoded_value])
    ]
