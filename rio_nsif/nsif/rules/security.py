"""Security fields against each other, and segments against the file."""

import re
from collections.abc import Iterator

from rio_nsif.biif.parsed import ParsedFile, kind_of
from rio_nsif.biif.security import security_name, security_of
from rio_nsif.marking.checks import contradictions, lacking, lacking_caveats
from rio_nsif.marking.levels import rank
from rio_nsif.nsif.rules.checked_file import CheckedFile, Owner, at, current_owners, fields_of
from rio_nsif.nsif.security import Embedded, embedded, own_marking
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


@rule("security-lists", _TABLE, each=_markings, bars=False)
def lists_are_parted_by_spaces(checked: CheckedFile, marked: Marked) -> Iterator[Fault]:
    """Nothing but a space separates codewords, or the countries of a release list."""
    owner, security = marked
    for suffix in ("CODE", "REL"):
        if mark := re.search(
            r"[,;/|+&]|(?<=\b[A-Z]{2})[-.:_](?=[A-Z]{2}\b)" if suffix == "REL" else r"[,;/|]",
            security.get(suffix, ""),
        ):
            yield _at(owner, suffix, f"has {mark[0]!r} in its list; expected a space")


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


@rule("security-file-caveats", _TABLE)
def file_carries_caveats(checked: CheckedFile) -> Iterator[Fault]:
    """The file header has each segment's codewords and controls, and is released no wider.

    In NITF 2.0, whose fields are free text, a breach is a warning.
    """
    whole = own_marking(checked.file, checked.file)
    for segment in checked.segments:
        own = own_marking(checked.file, segment)
        if own != whole and (lacked := lacking_caveats(whole, own)):
            suffix = (
                "CODE"
                if lacked[0] in own.codewords
                else "REL"
                if own.releasable_to and "REL TO" in lacked[0]
                else "CTLH"
            )
            suffix = suffix if suffix in _security(segment) else "CLAS"
            words = f"and its caveats have {listing(lacked, 'and')}, which the file header lacks"
            yield _at(segment, suffix, words).softened(checked.dialect.legacy)


@rule("security-embedded", _TABLE, each=lambda checked: embedded(checked.file))
def file_covers_what_it_embeds(checked: CheckedFile, each: Embedded) -> Iterator[Fault]:
    """The file header has all of the marking of any XML in a DES, of SECURA and of RPFHDR.

    A marking there whose level cannot be read is a warning.
    """
    whole, told = own_marking(checked.file, checked.file), each.marking
    if lacked := lacking(whole, told):
        place = f"TRE {each.tre.tag}" if each.tre else f"the XML in {each.owner}"
        words = f"and its caveats give {whole.banner}, but {place} says {told.banner}"
        yield at(checked.file, "FSCLAS", words).softened(set(lacked) <= set(told.unranked))


@rule("security-contradiction", _TABLE, each=lambda checked: checked.owners)
def marking_agrees_with_itself(checked: CheckedFile, owner: Owner) -> Iterator[Fault]:
    """No header has both NOFORN and a release list, or a codeword that its level rules out."""
    marking = own_marking(checked.file, owner)
    for words in contradictions(marking):
        yield _at(owner, "CLAS", f"and its caveats give {marking.banner}, which {words}")


@rule("copy-number", _TABLE, "warning")
def copy_is_one_of_the_copies(checked: CheckedFile) -> Iterator[Fault]:
    """Where copies are counted, the copy number is not above the number of copies."""
    header = checked.file.header
    if header.number("FSCOP") > header.number("FSCPYS") > 0:
        yield at(checked.file, "FSCOP", f"is {header['FSCOP']} of only {header['FSCPYS']} copies")
