"""Put markings into a draft's headers, and see that the file header covers them all."""

from collections.abc import Sequence
from dataclasses import replace

from rio_nsif.biif.dialect import KINDS, Dialect
from rio_nsif.biif.draft import Draft, Owner
from rio_nsif.biif.security import ALL_SUFFIXES, read_marking, security_name
from rio_nsif.marking.checks import lacking, lacking_caveats
from rio_nsif.marking.merge import agreed
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.write.set_fields import Setting
from rio_nsif.product.marking_fields import marking_fields
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import listing


def prefix_of(owner: Owner) -> str:
    return "FS" if isinstance(owner, Draft) else owner.kind.security_prefix


def marking_in(draft: Draft, owner: Owner) -> Marking:
    return read_marking(owner.fields, prefix_of(owner), draft.dialect)


def header_fields(
    marking: Marking, prefix: str, dialect: Dialect, notes: Notes, system: str | None = None
) -> dict[str, str]:
    """With a note of what a program that reads only the coded fields will miss."""
    try:
        fields = marking_fields(marking, prefix, dialect, system)
    except UsageError:
        fields = marking_fields(replace(marking, derived_by=None), prefix, dialect, system)
        notes(f"the headers have no room for who derived the marking: {marking.derived_by}")
    if (text := fields.get(f"{prefix}CLTX")) and (
        rest := text.removesuffix(marking.text or "").rstrip("/|")
    ):
        notes(f"the marking's {rest} has no field of its own, so it goes in CLTX")
    return fields


def mark(
    draft: Draft, owner: Owner, marking: Marking, notes: Notes, system: str | None = None
) -> None:
    """Replace all the security fields of one header."""
    owner.fields |= header_fields(marking, prefix_of(owner), draft.dialect, notes, system)


def raise_to(draft: Draft, owner: Owner, marking: Marking, notes: Notes) -> None:
    """Add to a header what it lacks of a marking."""
    own = marking_in(draft, owner)
    if lacking(own, marking):
        mark(draft, owner, agreed([marking, own]), notes)


def sets_security(settings: Sequence[Setting], *prefixes: str) -> bool:
    """Whether the user sets a security field: under one of these prefixes, or else under any."""
    prefixes = prefixes or ("FS", *(kind.security_prefix for kind in KINDS.values()))
    names = {security_name(prefix, suffix) for prefix in prefixes for suffix in ALL_SUFFIXES}
    return any(each.name in names and not each.tag for each in settings)


def cover_caveats(draft: Draft, notes: Notes) -> None:
    """The file header takes on the caveats that its segments were given. Its level stays."""
    own, parts = marking_in(draft, draft), [marking_in(draft, each) for each in draft.segments]
    if lacked := [word for part in dict.fromkeys(parts) for word in lacking_caveats(own, part)]:
        whole = agreed([own, *parts])
        if whole.classification == own.classification and not whole.unranked:
            words = listing(dict.fromkeys(lacked), "and")
            notes(f"the file header also gets {words}, from its segments")
            mark(draft, draft, whole, notes)


def cover_set_caveats(draft: Draft, settings: Sequence[Setting], notes: Notes) -> None:
    """Unless the user sets the file header's own fields too, which then stand."""
    if sets_security(settings) and not sets_security(settings, "FS"):
        cover_caveats(draft, notes)
