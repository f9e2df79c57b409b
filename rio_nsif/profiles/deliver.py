"""Judge a planned NSIF or NITF file, and write it only if it conforms."""

from collections.abc import Collection, Sequence
from typing import BinaryIO

from rio_nsif.biif.draft import Copied, Draft
from rio_nsif.biif.writer import Assembly
from rio_nsif.errors import WriteError
from rio_nsif.findings import Finding
from rio_nsif.notes import Notes
from rio_nsif.outputs import check_room, output
from rio_nsif.profiles.judge import judge_file
from rio_nsif.profiles.nsif.parse import parse
from rio_nsif.profiles.nsif.payload import Blocks
from rio_nsif.storage import PathLike, name_of

_MOST_LISTED = 3


def deliver(
    draft: Draft,
    profile: str,
    target: PathLike | BinaryIO,
    notes: Notes,
    *,
    overwrite: bool,
    inherited: Collection[Finding] = (),
) -> None:
    """A fault like one of `inherited`, which the source had, is kept and reported."""
    assembly = Assembly(draft)
    report = judge_file(parse(assembly.outline(name_of(target))), profile)
    refuse_faults(report.findings, inherited, profile, notes)
    exact = (s.payload for s in draft.segments if isinstance(s.payload, Copied | Blocks))
    check_room(target, sum(payload.outline()[1] for payload in exact))
    with output(target, overwrite=overwrite) as out:
        # DIGEST and SIDD allow no streaming header; their lengths are worked out first instead.
        if not out.seekable() and profile in ("nsif", "nitf"):
            assembly = Assembly(draft, streamed=True)
        assembly.write(out)


def refuse_faults(
    findings: Sequence[Finding], inherited: Collection[Finding], profile: str, notes: Notes
) -> None:
    known = {(finding.rule, finding.field) for finding in inherited}
    fatal = []
    for finding in findings:
        words = f"{finding.where}: {finding.message} [{finding.rule}]"
        if (finding.rule, finding.field) not in known:
            if finding.severity == "error":
                fatal.append(words)
            else:
                notes(words)
        elif finding.severity == "error":
            notes(f"a fault is kept from the source: {words}")
    if fatal:
        more = f"; and {len(fatal) - _MOST_LISTED} more" * (len(fatal) > _MOST_LISTED)
        listed = "; ".join(fatal[:_MOST_LISTED])
        if any("[security-system]" in words for words in fatal):
            more += '; in a --meta file, give owner = "..." under [security]'
        raise WriteError(f"it would not conform to profile {profile}: {listed}{more}")
