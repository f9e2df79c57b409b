"""The GeoSDEs against each other: placement, systems, units and references."""

import re
from collections import Counter
from collections.abc import Iterator

from rio_nsif.biif.codes import CARTOGRAPHIC_GRID, GEOGRAPHIC_GRID, SPECTRAL_CATEGORIES
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.fields import Values
from rio_nsif.marking.levels import rank
from rio_nsif.nsif.rules.checked_file import CheckedFile, OwnedTre, about, at, fields_of, having
from rio_nsif.nsif.segments import image_named, is_whole
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.reports.wording import listing
from rio_nsif.tre.registry import ACCURACY_TAGS, GEOSDES, LOCATION_TAGS, SYSTEM_TAGS
from rio_nsif.tre.spatial import UNITS_PER_DEGREE, table

rule = RuleSet("GeoSDEs")
_SINGLE = (*SYSTEM_TAGS, "GEOLOB", "MAPLOB", "GRDPSB")
_RECTIFYING, _REGISTERING = {"GEOLOB", "MAPLOB"}, {"GRDPSB", "REGPTB"}
_NUMBER = re.compile(r"[0-9]+\.?[0-9]*")
POLYGON_TABLES = "DIGEST Annex D, Tables D1-9 to D1-14"


def in_its_table(held: OwnedTre, fault: Fault) -> Fault:
    """A fault that cites the table of the GeoSDE that has it."""
    return fault._replace(clause=GEOSDES[held.tre.tag].clause)


def _unit(checked: CheckedFile) -> str | None:
    return next((held.fields["UNI"] for held in checked.sound("GEOPSB")), None)


def _has(checked: CheckedFile, tag: str) -> bool:
    return any(held.tre.tag == tag for held in checked.tres)


@rule("geosde-placement", "DIGEST Annex D, D.1.4.4")
def geosdes_are_in_place(checked: CheckedFile) -> Iterator[Fault]:
    """GEOPSB and PRJPSB are in the file header's XHD, and the other GeoSDEs in an IXSHD."""
    for held in checked.tres:
        area = "XHD" if held.tre.tag in SYSTEM_TAGS else "IXSHD"
        if held.tre.tag in GEOSDES and held.tre.area != area:
            fault = about(held, f"it is in {held.tre.area}; expected {area}")
            yield fault.softened(not checked.digest)


@rule("geosde-together", "DIGEST Annex D, D1.2.7.2", each=having("PRJPSB"))
def projection_is_beside_its_datum(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """GEOPSB and PRJPSB are both in the header, or both in its TRE_OVERFLOW DES."""
    for other in checked.sound("GEOPSB", of=held.owner)[:1]:
        if other.tre.overflow != held.tre.overflow:
            message = "it is parted from GEOPSB by an overflow; expected both in one place"
            yield about(held, message).softened(not checked.digest)


@rule("geosde-version", table("D1-2"), "warning", each=lambda checked: checked.tres)
def geosdes_are_version_b(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """A GeoSDE is of version B. The fields of version A differ, and are not checked."""
    tag = held.tre.tag
    if tag.endswith("A") and (current := f"{tag[:5]}B") in GEOSDES:
        yield about(held, f"it is the old version of {current}, and is not read or checked")


@rule("geosde-single", "DIGEST Annex D, D1.2.7")
def geosdes_do_not_repeat(checked: CheckedFile) -> Iterator[Fault]:
    """A header has at most one each of GEOPSB, PRJPSB, GEOLOB, MAPLOB and GRDPSB."""
    seen: Counter[str] = Counter()
    for held in checked.tres:
        seen[str(held)] += 1
        if held.tre.tag in _SINGLE and seen[str(held)] == 2:
            yield about(held, f"there is more than one {held.tre.tag}")


@rule("geosde-system", "DIGEST Annex D, D1.2.7")
def positions_have_a_system(checked: CheckedFile) -> Iterator[Fault]:
    """GEOPSB is present wherever another GeoSDE gives coordinates."""
    if not _has(checked, "GEOPSB"):
        for held in checked.sound(*GEOSDES):
            if held.tre.tag in (*LOCATION_TAGS, *ACCURACY_TAGS, "PRJPSB") or any(rings(held)):
                yield about(held, "the file has no GEOPSB to give its coordinate system")


@rule("geosde-location", "DIGEST Annex D, D1.2.7", "warning", each=having("GEOPSB"))
def system_places_something(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """GEOPSB comes with a location GeoSDE; TYP is DIG for grids and points, and only for them."""
    tags, kind = {other.tre.tag for other in checked.tres}, held.fields["TYP"]
    if tags.isdisjoint(LOCATION_TAGS):
        yield about(held, f"no image has a {listing(LOCATION_TAGS)} to go with it")
    elif tags.isdisjoint(needed := _REGISTERING if kind == "DIG" else _RECTIFYING):
        fault = at(held, "TYP", f"is {kind}, but no image has a {listing(sorted(needed))}")
        yield in_its_table(held, fault)


@rule("geosde-units", table("D1-3"), each=having("GEOPSB"))
def units_are_consistent(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """UNI suits TYP and the location GeoSDEs, and metres come with PRJPSB."""
    kind, unit = held.fields["TYP"], held.fields["UNI"]
    angular = unit in UNITS_PER_DEGREE
    if (kind, angular) == ("MAP", True) or (kind, unit) == ("GEO", "M"):
        yield at(held, "UNI", f"is {unit}, which TYP {kind} does not allow")
    if unit == "M" and not _has(checked, "PRJPSB"):
        yield at(held, "UNI", "is M, which needs a PRJPSB; there is none")
    elif angular and _has(checked, "PRJPSB"):
        yield at(held, "UNI", f"is {unit}, so the file's PRJPSB has no use").softened()
    for other in checked.sound("MAPLOB" if angular else "GEOLOB"):
        yield about(other, f"it cannot go with UNI {unit} in GEOPSB")


@rule("geosde-codes", "DIGEST Annex D, Tables D1-3 and D1-4", "warning", each=having("GEOPSB"))
def codes_are_known(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """The datum, ellipsoid, projection and zone are known here, and agree with each other."""
    from rio_nsif.geo.decode import disagreements
    from rio_nsif.nsif.geosde.system import read_system

    projections = checked.sound("PRJPSB")
    system = read_system([held.tre, *(other.tre for other in projections)])
    for name, message in (*system.doubts, *(disagreements(system.codes) if system.codes else ())):
        owner = held if name in held.fields or not projections else projections[0]
        if name in owner.fields:
            yield at(owner, name, "")._replace(message=message)


@rule("geosde-heights", "DIGEST Annex D, Tables D1-3, D1-8 and D1-14", "warning")
def heights_have_a_datum(checked: CheckedFile) -> Iterator[Fault]:
    """A vertical or sounding datum has a name and a code, and is given where there are heights."""
    points = (point for held in checked.sound("REGPTB") for point in held.fields["points"])
    in_points = "REGPTB" * any(point["ZVL"] is not None for point in points)
    for held in checked.sound("GEOPSB"):
        yield from _vertical_faults(held, held.fields, in_points)
    for held in checked.sound("SOURCB"):
        for source in held.fields["sources"]:
            on_sheet = "the sheet" * bool(source.get("PCI") or source.get("HKE"))
            yield from _vertical_faults(held, source, on_sheet)


def _vertical_faults(held: OwnedTre, fields: Values, user: str) -> Iterator[Fault]:
    for pair in (("DVR", "VDCDVR"), ("SDA", "VDCSDA")):
        for name, other in (pair, pair[::-1]):
            if fields[other] and not fields[name]:
                words = f"is blank, but {other} is {fields[other]!r}"
                yield in_its_table(held, at(held, name, words, fields))
    if user and not (fields["DVR"] or fields["VDCDVR"]):
        yield in_its_table(held, at(held, "DVR", f"is blank, but {user} has heights", fields))


def rings(held: OwnedTre) -> Iterator[Values]:
    """Each group of fields in a GeoSDE that holds a polygon."""
    fields = held.fields
    groups = [fields] if held.tre.tag == "BNDPLB" else list(fields.get("regions", ()))
    for entry in (*fields.get("scenes", ()), *fields.get("sources", ())):
        groups += entry["polygons"]
    return (group for group in groups if group["points"])


@rule("polygon-closed", POLYGON_TABLES, each=having(*GEOSDES))
def polygons_are_closed(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """The first and last points of a polygon are the same."""
    for ring in rings(held):
        first, last = (tuple(ring["points"][index].values()) for index in (0, -1))
        if first != last:
            words = f"ends a polygon at {last}; it began at {first}"
            yield in_its_table(held, at(held, "LON", words, ring["points"][-1]))


@rule("accuracy-whole-image", "DIGEST Annex D, Tables D1-10 to D1-12", each=having(*ACCURACY_TAGS))
def only_a_sole_region_lacks_a_polygon(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """A region goes without a polygon only if no other region shares the image with it."""
    rivals = ACCURACY_TAGS if held.tre.tag == "ACCPOB" else ("ACCPOB", held.tre.tag)
    count = sum(len(other.fields["regions"]) for other in checked.sound(*rivals, of=held.owner))
    for region in held.fields["regions"]:
        if count > 1 and not region["points"]:
            words = f"is 0, for the whole image, which has {count} regions"
            yield in_its_table(held, at(held, "NUM_PTS", words, region))


@rule("grid-segment", "DIGEST Annex D, D1.2.4", each=having("GRDPSB"))
def grids_are_present(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """Each location grid is a LOCG image whose two bands suit UNI, at a height of its own."""
    unit = _unit(checked)
    expected = CARTOGRAPHIC_GRID if unit == "M" else GEOGRAPHIC_GRID
    grids, heights = held.fields["grids"], set()
    for entry in grids:
        grid = image_named(checked.file, entry["BAD"])
        if grid is None or grid.fields.get("ICAT") != "LOCG" or not is_whole(grid):
            yield at(held, "BAD", f"is {entry['BAD']!r}; no LOCG image has that IID1", entry)
        elif unit and (found := tuple(b["ISUBCAT"] for b in grid.fields["bands"])) != expected:
            words = (
                f"names bands {listing(found or [''], 'and')}; expected {listing(expected, 'and')}"
            )
            yield at(held, "BAD", words, entry)
        if len(grids) > 1 and (entry["ZVL"] is None or entry["ZVL"] in heights):
            yield at(held, "ZVL", "does not tell this grid from the others", entry).softened()
        heights.add(entry["ZVL"])


@rule("registration-names", table("D1-8"), each=having("REGPTB"))
def points_have_their_own_names(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """Each registration point has an identifier of its own."""
    seen = set()
    for point in held.fields["points"]:
        if point["PID"] in seen:
            yield at(held, "PID", f"is {point['PID']!r}, as an earlier point's is", point)
        seen.add(point["PID"])


@rule("sensor-bands", table("D1-13"), "warning", each=having("SNSPSB"))
def scene_bands_are_in_order(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """WS1 is not above WS2, and a scene lists the image's bands in the image's order."""
    own = fields_of(held.owner)
    stated = [band["ISUBCAT"] for band in own.get("bands", ())]
    known = own.get("ICAT") in SPECTRAL_CATEGORIES and all(map(_NUMBER.fullmatch, stated))
    for scene in held.fields["scenes"]:
        limits = [(band.number("WS1"), band.number("WS2")) for band in scene["bands"]]
        for band, (low, high) in zip(scene["bands"], limits, strict=True):
            if low > high:
                yield at(held, "WS1", f"is {low}, above the upper limit of {high}", band)
        if not known or len(stated) != len(limits):
            continue
        fits = [[n for n, (a, b) in enumerate(limits) if a <= round(float(w)) <= b] for w in stated]
        for index, places in enumerate(fits if all(fits) else ()):
            if index not in places:
                words = f"does not take in the {stated[index]} nm of the image's band {index + 1}"
                yield at(held, "WS1", f"to WS2 {words}", scene["bands"][index])
                break


def source_references(sourcb: Values) -> Iterator[tuple[Values, str, str | None]]:
    """Each field of SOURCB that names an image, with the category that the image must have."""
    if sourcb["CPATCH"]:
        yield sourcb, "CPATCH", "PAT"
    for source in sourcb["sources"]:
        yield from ((legend, "BAD", "LEG") for legend in source["legends"])
        yield from ((inset, "INT", None) for inset in source["insets"])


@rule("source-segments", table("D1-14"), each=having("SOURCB"))
def named_segments_are_present(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """The colour patch, legends and insets that SOURCB names are images of the file."""
    for values, name, category in source_references(held.fields):
        image = image_named(checked.file, values[name])
        if image is None or category not in (None, image.fields.get("ICAT")):
            kind = f"{category} image" if category else "image"
            yield at(held, name, f"is {values[name]!r}; no {kind} has that IID1", values)


@rule("source-codes", table("D1-14"), "warning", each=having("SOURCB"))
def sheet_codes_agree(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """A map sheet's ellipsoid is that of its datum, and its zone that of its projection."""
    from rio_nsif.geo.decode import disagreements
    from rio_nsif.nsif.geosde.system import sheet_codes

    for source in held.fields["sources"]:
        for name, message in disagreements(sheet_codes(source)):
            yield at(held, name, "", source)._replace(message=message)


@rule("source-classification", table("D1-14"), "warning", each=having("SOURCB"))
def sources_are_no_higher(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """No map source is classified higher than the image made from it."""
    owner: ParsedFile | ParsedSegment = held.owner
    level = owner.header["FSCLAS"] if isinstance(owner, ParsedFile) else owner.fields.get("ISCLAS")
    for source in held.fields["sources"]:
        if rank(source["QSS"]) > rank(level) >= 0:
            yield at(held, "QSS", f"is {source['QSS']}, higher than the image's {level}", source)
