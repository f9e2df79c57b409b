"""Edit the descriptive tags and the NMIS of a GeoTIFF, and leave its pixels where they are."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields as keys_of
from dataclasses import replace
from pathlib import Path
from typing import Any

from rio_nsif.files.sources import ByteSource, PathLike, Spliced, name_of
from rio_nsif.files.text import is_metadata
from rio_nsif.files.xml import parse_xml
from rio_nsif.geotiff.damage import warn_of_damage
from rio_nsif.geotiff.remark import remarked_texts
from rio_nsif.geotiff.rules import CheckedTiff
from rio_nsif.geotiff.security import tiff_statements
from rio_nsif.geotiff.side_cars import xml_beside
from rio_nsif.geotiff.writer import text_entry
from rio_nsif.marking.checks import lacking
from rio_nsif.marking.stated import applied, note_lowering
from rio_nsif.marking.tiff import check_ascii, reworded, split_banner, split_description
from rio_nsif.marking.value import Marking
from rio_nsif.marking.xml import CLASSIFICATION_CODES
from rio_nsif.product.dates import read_moment
from rio_nsif.product.description import Description, Map, Sensor
from rio_nsif.product.facts import given
from rio_nsif.product.geosde_keys import keys_without_place
from rio_nsif.profiles.nga import nmis, tables
from rio_nsif.profiles.nga.nmis_edit import differences, edited_nmis
from rio_nsif.profiles.nga.profile import NGA_GEOTIFF
from rio_nsif.profiles.nga.rules import agreement
from rio_nsif.profiles.nga.tags import described_texts
from rio_nsif.profiles.registry import tiff_profile_of
from rio_nsif.profiles.sidd.products import tiff_documents
from rio_nsif.reports.changes import Change
from rio_nsif.reports.errors import FieldError, ReadError, UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.spelling import plain_ascii, plainly_spelt
from rio_nsif.reports.wording import listing, suggestion
from rio_nsif.tiff.ifd import Tag
from rio_nsif.tiff.reader import Ifd, Tiff
from rio_nsif.tiff.revision import Texts, revised

_DESCRIPTIVE = "ImageDescription DateTime Artist Copyright Make Model Software HostComputer".split()
_IN_TAGS = ("abstract", "originator", "collected", "rights", "security", "sensor")
_IN_NMIS = ("title", "keywords", "contact", "accuracy", "map", "sources")
_AGREEMENT_RULES = [rule.id for rule in agreement.rule.rules]
_IN_THE_TAG = "NMIS in tag 50909"


def edit_tiff(
    source: ByteSource,
    stated: Description,
    fields: Mapping[str, object],
    nmis: PathLike | None,
    notes: Notes,
) -> tuple[Spliced, dict[Path, bytes], list[Change]]:
    """The new file; all its side-cars, changed or not, as a copy needs them; and the changes."""
    if (tiff := Tiff(source)).damage:
        raise ReadError(f"it cannot be edited, as part of it cannot be read: {tiff.damage[0]}")
    fields = {**(stated.fields or {}), **fields}
    settings = dict(_setting(key, value, notes) for key, value in fields.items())
    stated = replace(stated, fields=None)
    products = [ifd for ifd in tiff.directories if tiff_documents(ifd)]
    if products and (nmis or given(replace(stated, security=Marking()))):
        raise UsageError(
            "a SIDD's XML is not edited, so it takes only --set and --marking; "
            "`nsif convert --sidd-xml` writes it with other XML"
        )
    documents = _Documents(tiff, nmis)
    old = tiff_statements(tiff).marking()
    stated = _usable(tiff, stated, old, documents, notes)
    documents.edit(stated, notes)
    texts: dict[tuple[int, int], list[bytes]] = {}
    for ifd in tiff.directories:
        main = ifd in (products or tiff.directories[:1])
        facts = stated if main else Description(security=stated.security)
        if main or split_description(ifd.text(Tag.ImageDescription))[0]:
            for tag, text in _texts(ifd, facts, settings if main else {}, notes).items():
                texts[ifd.number, tag] = [text.encode("latin-1") + b"\0"] if text else []
    changes = [*_tag_changes(tiff, texts), *documents.changes]
    data = revised(tiff, texts | {(1, Tag.GEO_METADATA): documents.entries()})
    if given(stated.security):
        is_plain = not (products or documents.all())
        marked = dict(remarked_texts(Tiff(data), stated.security, recorded=is_plain))
        changes += [
            Change(f"IFD {n}", Tag(code).name, old.banner, stated.security.banner)
            for n, code in marked
        ]
        data = revised(Tiff(data), marked) if marked else data
    new = Tiff(data)
    if products or documents.all():
        _note_findings(tiff, new, documents.beside, notes)
    _note_disagreements(new, documents, notes)
    _note_marking(
        old, stated.security, tiff_statements(new, documents.beside, _path(tiff)).marking(), notes
    )
    moved = [a.offset != b.offset for a, b in zip(tiff.directories, new.directories, strict=False)]
    if any(moved) and b"LAYOUT=IFDS_BEFORE_DATA" in tiff.source.read(0, 256):
        notes("a new tag moves its directory to the end, so it is no longer cloud-optimised")
    warn_of_damage(tiff)
    path = _path(tiff) or Path()
    return data, {path.with_name(name): xml for name, xml in documents.beside.items()}, changes


def _path(tiff: Tiff) -> Path | None:
    return getattr(tiff.source, "path", None)


def _note_marking(old: Marking, stated: Marking, new: Marking, notes: Notes) -> None:
    note_lowering(old, new, notes)
    if given(stated) and lacking(stated, new):
        notes(f"it still reads as {new.banner}, by a file beside it that an edit leaves alone")


def _setting(key: str, value: object, notes: Notes) -> tuple[Tag, str]:
    """A tag with its text, which is empty to remove it."""
    tag = next((tag for tag in Tag if tag.name.lower() == key.strip().lower()), None)
    known = f"--set takes {listing(_DESCRIPTIVE)}"
    if tag is None:
        raise UsageError(f"there is no tag {key!r}{suggestion(key, _DESCRIPTIVE) or f'; {known}'}")
    if tag is Tag.GEO_METADATA:
        raise UsageError(f"{tag.name} is replaced with --nmis")
    if tag.name not in _DESCRIPTIVE:
        raise UsageError(f"{tag.name} is part of the file's structure; {known}")
    text = "" if value is None else str(value)
    if not text.strip():
        if tables.TAGS[tag].need == "R":
            raise FieldError(f"{tag.name} cannot be empty, as the profile requires it")
        return tag, ""
    if tag is Tag.DateTime:
        return tag, described_texts(Description(collected=read_moment(value)))[tag]
    if not text.isascii() and any(not each.isascii() for each in split_description(text)[0]):
        raise FieldError(f"a banner holds only printable ASCII, unlike that in {text!r}")
    plain = plainly_spelt(text)
    if wrong := [c for c in plain if not (" " <= c <= "~" or c in "\t\r\n")]:
        raise FieldError(f"{tag.name} holds only printable ASCII, not {wrong[0]!r}")
    if plain != text:
        notes(f"TIFF tags hold only ASCII, so {tag.name} is written there as {plain!r}")
    return tag, plain


def _banner(ifd: Ifd) -> Marking | None:
    return split_banner(ifd.text(Tag.ImageDescription))[0]


class _Documents:
    """The texts in each entry of tag 50909, and the side-cars by name."""

    def __init__(self, tiff: Tiff, own: PathLike | None) -> None:
        fields = (f for f in tiff.directories[0].fields if f.code == Tag.GEO_METADATA)
        self._texts = [field.data.split(b"\0") for field in fields]
        self.beside = xml_beside(tiff)
        self.changes: list[Change] = []
        if document := nmis.own_document(own):
            words = f"{name_of(own)}, {len(document):,} bytes"
            if not self.all():
                first = [text for texts in self._texts[:1] for text in texts if text]
                self._texts[:1] = [[*first, document, b""]]
                self.changes.append(Change(_IN_THE_TAG, "document", None, words))
            for where, holder, key in self._places():
                if (old := holder[key]) != document:
                    holder[key] = document
                    self.changes.append(Change(where, "document", f"{len(old):,} bytes", words))

    def _places(self) -> Iterator[tuple[str, Any, int | str]]:
        for texts in self._texts:
            yield from ((_IN_THE_TAG, texts, n) for n, t in enumerate(texts) if is_metadata(t))
        yield from ((f"NMIS in {name}", self.beside, name) for name in self.beside)

    def all(self) -> list[tuple[str, bytes]]:
        return [(where, holder[key]) for where, holder, key in self._places()]

    def entries(self) -> list[bytes]:
        return [b"\0".join(texts) for texts in self._texts]

    def edit(self, stated: Description, notes: Notes) -> None:
        if not given(replace(stated, sensor=Sensor())):
            return
        for where, holder, key in self._places():
            try:
                new = edited_nmis(holder[key], stated, where, notes)
            except ReadError as error:
                raise ReadError(f"{where}: {error.message}; replace it with --nmis") from None
            self.changes += differences(holder[key], new, where)
            holder[key] = new


def _usable(
    tiff: Tiff, stated: Description, old: Marking, documents: _Documents, notes: Notes
) -> Description:
    """The facts that have a place in this file, with the marking made whole."""
    held = [data for _, data in documents.all()]
    usable = Description(**{key: getattr(stated, key) for key in _IN_TAGS + _IN_NMIS * bool(held)})
    sensor = Sensor(stated.sensor.name, stated.sensor.platform)
    usable = replace(usable, sensor=sensor, map=Map(usable.map.scale))
    unused = [key for key in _keys(stated) if key not in _keys(usable)]
    if unused := unused + keys_without_place(usable):
        lacking = "an edit of a GeoTIFF" if held else "a GeoTIFF without NMIS"
        notes(f"{lacking} has no place for {listing(unused, 'and')}")
    if given(sensor) and not (sensor.name and sensor.platform) and Tag.Model in tiff.directories[0]:
        notes("Model is replaced whole; give both sensor.platform and sensor.name to have both")
    if not given(new := stated.security):
        return usable
    if new.classification not in CLASSIFICATION_CODES:
        raise UsageError("a new marking replaces the old one whole, so it needs a classification")
    new = applied(old, new, Notes(), needs_owner=bool(held))
    if held and not new.owner:
        raise UsageError('NMIS needs the owner of the marking, as in "USA SECRET"')
    return replace(usable, security=new)


def _keys(facts: Description) -> list[str]:
    """The keys of --meta that are given. Of the tables that are used in part, each key counts."""
    found = []
    for key in keys_of(facts):
        if (value := getattr(facts, key.name)) != key.default:
            parts = vars(value).items() if key.name in ("sensor", "map") else ()
            found += [f"{key.name}.{name}" for name, part in parts if part is not None] or [
                key.name
            ]
    return found


def _plain(text: str, tag: Tag, notes: Notes) -> str:
    if wrong := [c for c in plainly_spelt(text) if not (c.isspace() or " " <= c <= "~")]:
        raise FieldError(f"{tag.name} holds only printable ASCII, not {wrong[0]!r}")
    return str(text_entry(text, tag.name, notes)[1][:-1].decode())


def _texts(
    ifd: Ifd, stated: Description, settings: Mapping[Tag, str], notes: Notes
) -> dict[Tag, str]:
    texts = {tag: _plain(text, tag, notes) for tag, text in described_texts(stated).items()}
    texts |= settings
    tag, marking = Tag.ImageDescription, stated.security if given(stated.security) else None
    abstract = settings.get(tag) or (
        _plain(stated.abstract, tag, notes) if stated.abstract else None
    )
    if tag in settings and split_banner(settings[tag])[0]:
        return texts
    if marking:
        check_ascii(marking)
    if tag in settings and not marking and _banner(ifd):
        notes("ImageDescription keeps its security banner; --marking changes that")
    if marking or abstract:
        old = field.data.rstrip(b"\0").decode("latin-1") if (field := ifd.get(tag)) else ""
        texts[tag] = reworded(old, marking, abstract)
    return texts


def _tag_changes(tiff: Tiff, texts: Texts) -> Iterator[Change]:
    for (number, code), values in texts.items():
        ifd = tiff.directories[number - 1]
        if [field.data for field in ifd.fields if field.code == code] != values:
            new = values[0][:-1].decode("utf-8", "replace") if values else None
            yield Change(str(ifd), Tag(code).name, ifd.text(code) if code in ifd else None, new)


def _note_findings(old: Tiff, new: Tiff, beside: dict[str, bytes], notes: Notes) -> None:
    profile = tiff_profile_of(old) or NGA_GEOTIFF  # which --nmis makes of a plain one
    before = profile.judge(CheckedTiff(old, xml_beside(old)))
    known = {(found.rule, found.where, found.field) for found in before.findings}
    for found in profile.judge(CheckedTiff(new, beside)).findings:
        if found.rule in _AGREEMENT_RULES:
            notes(f"the tags and the XML disagree: {found.message}")
        elif (found.rule, found.where, found.field) not in known:
            notes(f"the edit leaves a new {found.severity}: {found.where}: {found.message}")


def _note_disagreements(tiff: Tiff, documents: _Documents, notes: Notes) -> None:
    """Those that the profile does not rule out, so that no rule finds them."""
    image, *others = tiff.directories
    marking, abstract = split_banner(image.text(Tag.ImageDescription))
    for where, data in documents.all():
        with suppress(ReadError):
            told = nmis.describe(parse_xml(data))
            for name, ours, theirs in (
                ("the abstract in ImageDescription", abstract, told.abstract),
                ("Artist", image.text(Tag.Artist), told.originator),
            ):
                if ours and theirs and _folded(ours) != _folded(theirs):
                    words = f"{name} is {ours!r}; the {where} says {theirs!r}"
                    notes(f"the tags and the XML disagree: {words}")
    for ifd in others:
        if (own := _banner(ifd)) and own != marking and not tiff_documents(ifd):
            notes(f"{ifd} is still marked {own.banner}; --marking changes every banner")


def _folded(text: str) -> str:
    return plain_ascii(" ".join(text.split()))
