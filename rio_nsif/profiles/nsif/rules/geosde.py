"""The GeoSDEs against each other: placement, systems, units and references."""

from collections import Counter
from collections.abc import Iterator

from rio_nsif.biif.codes import CARTOGRAPHIC_GRID, GEOGRAPHIC_GRID
from rio_nsif.biif.file import File, Segment
from rio_nsif.classification import rank
from rio_nsif.fields import Values
from rio_nsif.findings import Fault, RuleSet, listing
from rio_nsif.profiles.nsif.parse import image_named, is_whole
from rio_nsif.profiles.nsif.rules.subject import Held, Subject, about, at, having
from rio_nsif.tre.registry import ACCURACY_TAGS, GEOSDES, LOCATION_TAGS, SYSTEM_TAGS
from rio_nsif.tre.spatial import UNITS_PER_DEGREE, table

rule = RuleSet("GeoSDEs")
_SINGLE = (*SYSTEM_TAGS, "GEOLOB", "MAPLOB", "GRDPSB")


def _unit(subject: Subject) -> str | None:
    return next((held.fields["UNI"] for held in subject.sound("GEOPSB")), None)


def _has(subject: Subject, tag: str) -> bool:
    return any(held.tre.tag == tag for held in subject.tres)


@rule("geosde-placement", "DIGEST Annex D, D.1.4.4")
def geosdes_are_in_place(subject: Subject) -> Iterator[Fault]:
    """GEOPSB and PRJPSB are in the file header's XHD, and the other GeoSDEs in an IXSHD."""
    for held in subject.tres:
        area = "XHD" if held.tre.tag in SYSTEM_TAGS else "IXSHD"
        if held.tre.tag in GEOSDES and held.tre.area != area:
            fault = about(held, f"it is in {held.tre.area}; expected {area}")
            yield fault.softened(subject.profile != "iif")


@rule("geosde-single", "DIGEST Annex D, D1.2.7")
def geosdes_do_not_repeat(subject: Subject) -> Iterator[Fault]:
    """A header has at most one each of GEOPSB, PRJPSB, GEOLOB, MAPLOB and GRDPSB."""
    seen: Counter[str] = Counter()
    for held in subject.tres:
        seen[str(held)] += 1
        if held.tre.tag in _SINGLE and seen[str(held)] == 2:
            yield about(held, f"there is more than one {held.tre.tag}")


@rule("geosde-system", "DIGEST Annex D, D1.2.7")
def positions_have_a_system(subject: Subject) -> Iterator[Fault]:
    """GEOPSB is present wherever another GeoSDE gives coordinates."""
    if not _has(subject, "GEOPSB"):
        for held in subject.sound(*GEOSDES):
            if held.tre.tag in (*LOCATION_TAGS, *ACCURACY_TAGS, "PRJPSB") or any(rings(held)):
                yield about(held, "the file has no GEOPSB to give its coordinate system")


@rule("geosde-units", table("D1-3"), each=having("GEOPSB"))
def units_are_consistent(subject: Subject, held: Held) -> Iterator[Fault]:
    """UNI suits TYP and the location GeoSDEs, and metres come with PRJPSB."""
    kind, unit = held.fields["TYP"], held.fields["UNI"]
    angular = unit in UNITS_PER_DEGREE
    if (kind, angular) == ("MAP", True) or (kind, unit) == ("GEO", "M"):
        yield at(held, "UNI", f"is {unit}, which TYP {kind} does not allow")
    if unit == "M" and not _has(subject, "PRJPSB"):
        yield at(held, "UNI", "is M, which needs a PRJPSB; there is none")
    elif angular and _has(subject, "PRJPSB"):
        yield at(held, "UNI", f"is {unit}, so the file's PRJPSB has no use").softened()
    for other in subject.sound("MAPLOB" if angular else "GEOLOB"):
        yield about(other, f"it cannot go with UNI {unit} in GEOPSB")


@rule("geosde-codes", "DIGEST Annex D, D1.2.2", "warning", each=having("GEOPSB"))
def codes_are_known(subject: Subject, held: Held) -> Iterator[Fault]:
    """The datum, ellipsoid, projection and zone are known here, and agree with each other."""
    from rio_nsif.geo.decode import disagreements
    from rio_nsif.profiles.nsif.system import read_system

    projections = subject.sound("PRJPSB")
    system = read_system([held.tre, *(other.tre for other in projections)])
    for name, message in (*system.doubts, *(disagreements(system.codes) if system.codes else ())):
        owner = held if name in held.fields or not projections else projections[0]
        if name in owner.fields:
            yield at(owner, name, "")._replace(message=message)


def rings(held: Held) -> Iterator[Values]:
    """Each group of fields in a GeoSDE that holds a polygon."""
    fields = held.fields
    groups = [fields] if held.tre.tag == "BNDPLB" else list(fields.get("regions", ()))
    for entry in (*fields.get("scenes", ()), *fields.get("sources", ())):
        groups += entry["polygons"]
    return (group for group in groups if group["points"])


@rule("polygon-closed", table("D1-9"), each=having(*GEOSDES))
def polygons_are_closed(subject: Subject, held: Held) -> Iterator[Fault]:
    """The first and last points of a polygon are the same."""
    for ring in rings(held):
        first, last = (tuple(ring["points"][index].values()) for index in (0, -1))
        if first != last:
            yield at(
                held, "LON", f"ends a polygon at {last}; it began at {first}", ring["points"][-1]
            )


@rule("accuracy-whole-image", table("D1-10"), each=having(*ACCURACY_TAGS))
def only_a_sole_region_lacks_a_polygon(subject: Subject, held: Held) -> Iterator[Fault]:
    """A region goes without a polygon only if no other region shares the image with it."""
    rivals = ACCURACY_TAGS if held.tre.tag == "ACCPOB" else ("ACCPOB", held.tre.tag)
    count = sum(len(other.fields["regions"]) for other in subject.sound(*rivals, of=held.owner))
    for region in held.fields["regions"]:
        if count > 1 and not region["points"]:
            yield at(
                held, "NUM_PTS", f"is 0, for the whole image, which has {count} regions", region
            )


@rule("grid-segment", "DIGEST Annex D, D1.2.4", each=having("GRDPSB"))
def grids_are_present(subject: Subject, held: Held) -> Iterator[Fault]:
    """Each location grid is a LOCG image whose two bands suit UNI, at a height of its own."""
    expected = CARTOGRAPHIC_GRID if _unit(subject) == "M" else GEOGRAPHIC_GRID
    grids, heights = held.fields["grids"], set()
    for entry in grids:
        grid = image_named(subject.file, entry["BAD"])
        if grid is None or grid.fields.get("ICAT") != "LOCG" or not is_whole(grid):
            yield at(held, "BAD", f"is {entry['BAD']!r}; no LOCG image has that IID1", entry)
        elif (found := tuple(band["ISUBCAT"] for band in grid.fields["bands"])) != expected:
            words = (
                f"names bands {listing(found or [''], 'and')}; expected {listing(expected, 'and')}"
            )
            yield at(held, "BAD", words, entry)
        if len(grids) > 1 and (entry["ZVL"] is None or entry["ZVL"] in heights):
            yield at(held, "ZVL", "does not tell this grid from the others", entry).softened()
        heights.add(entry["ZVL"])


@rule("registration-names", table("D1-8"), each=having("REGPTB"))
def points_have_their_own_names(subject: Subject, held: Held) -> Iterator[Fault]:
    """Each registration point has an identifier of its own."""
    seen = set()
    for point in held.fields["points"]:
        if point["PID"] in seen:
            yield at(held, "PID", f"is {point['PID']!r}, as an earlier point's is", point)
        seen.add(point["PID"])


def source_references(sourcb: Values) -> Iterator[tuple[Values, str, str | None]]:
    """Each field of SOURCB that names an image, with the category that the image must have."""
    if sourcb["CPATCH"]:
        yield sourcb, "CPATCH", "PAT"
    for source in sourcb["sources"]:
        yield from ((legend, "BAD", "LEG") for legend in source["legends"])
        yield from ((inset, "INT", None) for inset in source["insets"])


@rule("source-segments", table("D1-14"), each=having("SOURCB"))
def named_segments_are_present(subject: Subject, held: Held) -> Iterator[Fault]:
    """The colour patch, legends and insets that SOURCB names are images of the file."""
    for values, name, category in source_references(held.fields):
        image = image_named(subject.file, values[name])
        if image is None or category not in (None, image.fields.get("ICAT")):
            kind = f"{category} image" if category else "image"
            yield at(held, name, f"is {values[name]!r}; no {kind} has that IID1", values)


@rule("source-classification", table("D1-14"), "warning", each=having("SOURCB"))
def sources_are_no_higher(subject: Subject, held: Held) -> Iterator[Fault]:
    """No map source is classified higher than the image made from it."""
    owner: File | Segment = held.owner
    level = owner.header["FSCLAS"] if isinstance(owner, File) else owner.fields.get("ISCLAS")
    for source in held.fields["sources"]:
        if rank(source["QSS"]) > rank(level) >= 0:
            yield at(held, "QSS", f"is {source['QSS']}, higher than the image's {level}", source)
