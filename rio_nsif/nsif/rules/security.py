"""Security fields against each other, and segments against the file."""

from collections.abc import Iterator

from rio_nsif.biif.parsed import ParsedFile, kind_of
from rio_nsif.biif.security import security_name, security_of
from rio_nsif.marking.levels import rank
from rio_nsif.nsif.rules.checked_file import CheckedFile, Owner, at, current_owners, fields_of
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.reports.wording import listing

rule = RuleSet("Security")
_TABLE = "STANAG 4545 Table C-1-1"
# The declassification types that each field goes with.
_TYPES_OF = {"DCDT": ("DD",), "DCXM": ("X",), "DG": ("GD", "GE"), "DGDT": ("GD",)}
_EVENT_TYPES = {"CLTX": ("DE", "GE")}
#: A header, with the security fields that are set in it.
Marked = tuple[Owner, dict[str, str]]


def _prefix(owner: Owner) -> str:
    return "FS" if isinstance(owner, ParsedFile) else kind_of(owner).security_prefix


def _security(owner: Owner) -> dict[str, str]:
    return security_of(fields_of(owner), _prefix(owner))


def _markings(checked: CheckedFile) -> list[Marked]:
    return [(owner, _security(owner)) for owner in current_owners(checked)]


def _at(owner: Owner, suffix: str, words: str) -> Fault:
    return at(owner, security_name(_prefix(owner), suffix), words)


@rule("security-system", _TABLE, each=_markings)
def system_is_named(checked: CheckedFile, marked: Marked) -> Iterator[Fault]:
    """A header that is classified, or has other security fields set, names its security system."""
    owner, security = marked
    others = [suffix for suffix in security if suffix not in ("CLAS", "CTLH")]
    if "CLSY" not in security and (rank(security.get("CLAS")) > 0 or others):
        cause = (
            security_name(_prefix(owner), others[0]) + " is set" if others else "it is classified"
        )
        yield _at(owner, "CLSY", f"is blank, but {cause}; expected a code such as US or NS")


@rule("security-declassification", _TABLE, each=_markings)
def declassification_is_complete(checked: CheckedFile, marked: Marked) -> Iterator[Fault]:
    """A declassification type comes with its date, event, level or exemption, and they with it."""
    owner, security = marked
    name, kind = _prefix(owner) + "DCTP", security.get("DCTP", "")
    for suffix, kinds in (_TYPES_OF | _EVENT_TYPES).items():
        if kind in kinds and suffix not in security:
            # The exemption "is not for general use".
            yield _at(owner, suffix, f"is blank, but {name} is {kind}").softened(suffix == "DCXM")
        elif kind not in kinds and suffix in security and suffix in _TYPES_OF:
            yield _at(owner, suffix, f"is set, but {name} is not {listing(kinds)}").softened()


@rule("security-downgrade", _TABLE, each=_markings)
def downgrade_goes_down(checked: CheckedFile, marked: Marked) -> Iterator[Fault]:
    """The level to downgrade to is below the classification."""
    owner, security = marked
    if rank(security.get("DG")) >= rank(security.get("CLAS")) >= 0:
        yield _at(owner, "DG", f"is {security['DG']}, which is not below {security['CLAS']}")


@rule("security-file-level", _TABLE)
def file_is_marked_highest(checked: CheckedFile) -> Iterator[Fault]:
    """No segment is classified higher than its file."""
    level = checked.file.header["FSCLAS"]
    for segment in checked.segments:
        own = fields_of(segment)[security_name(_prefix(segment), "CLAS")]
        if rank(own) > rank(level) >= 0:
            yield _at(segment, "CLAS", f"is {own}, higher than the file's FSCLAS of {level}")


@rule("security-file-caveats", _TABLE, "warning")
def file_carries_caveats(checked: CheckedFile) -> Iterator[Fault]:
    """The file header has each segment's codewords, and a control if any segment has one."""
    header = checked.file.header
    for segment in checked.segments:
        security = _security(segment)
        if lacking := set(security.get("CODE", "").split()) - set(header["FSCODE"].split()):
            yield _at(segment, "CODE", f"has {listing(sorted(lacking), 'and')}; FSCODE does not")
        if "CTLH" in security and not header["FSCTLH"]:
            yield _at(segment, "CTLH", f"is {security['CTLH']!r}, but FSCTLH is blank")


@rule("copy-number", _TABLE, "warning")
def copy_is_one_of_the_copies(checked: CheckedFile) -> Iterator[Fault]:
    """Where copies are counted, the copy number is not above the number of copies."""
    header = checked.file.header
    if header.number("FSCOP") > header.number("FSCPYS") > 0:
        yield at(checked.file, "FSCOP", f"is {header['FSCOP']} of only {header['FSCPYS']} copies")
