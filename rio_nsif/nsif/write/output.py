"""Judge a planned NSIF or NITF file, and write it only if it conforms."""

from typing import BinaryIO

from rio_nsif.biif.draft import Copied
from rio_nsif.biif.writer import Assembly
from rio_nsif.files.outputs import Outputs, check_room, copy_range
from rio_nsif.files.sources import PathLike, name_of
from rio_nsif.marking.checks import kept_contradictions, lacking
from rio_nsif.marking.stated import note_lowering
from rio_nsif.nsif import rpf
from rio_nsif.nsif.profile import NsifProfile, Plan
from rio_nsif.nsif.security import file_marking
from rio_nsif.nsif.segments import parse
from rio_nsif.nsif.write.originals import keep_originals
from rio_nsif.nsif.write.times import settle_times
from rio_nsif.nsif.write.uncompressed_data import Blocks
from rio_nsif.reports.errors import WriteError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.refusal import refuse_faults
from rio_nsif.reports.wording import listing


def write_if_conformant(
    plan: Plan, profile: NsifProfile, target: PathLike | BinaryIO, notes: Notes, outputs: Outputs
) -> None:
    settle_times(plan.draft, notes)
    keep_originals(plan.draft, notes)
    draft, assembly = plan.draft, Assembly(plan.draft)
    outline = assembly.outline(name_of(target))
    planned, moved = parse(outline), None
    if draft.origin and (moved := rpf.with_offsets_moved(draft.origin, planned)):
        planned = parse(moved)
    report = profile.judge(planned)
    refuse_faults(report, [*plan.inherited, *kept_contradictions(report, plan.marking)], notes)
    written = file_marking(planned)
    if plan.sets_security:
        note_lowering(plan.marking, written, notes)
    elif lacked := lacking(written, plan.marking):
        raise WriteError(f"its marking would lack {listing(lacked, 'and')}; see --marking")
    exact = (s.payload for s in draft.segments if isinstance(s.payload, Copied | Blocks))
    check_room(target, sum(payload.outline()[1] for payload in exact))

    def write(out: BinaryIO) -> None:
        if moved:  # a copy that keeps RPFHDR codes nothing anew, so its outline is all of it
            copy_range(moved, 0, moved.size, out)
        elif profile.streams and not out.seekable():
            Assembly(draft, streamed=True).write(out)
        else:
            assembly.write(out)

    with outputs:
        outputs.write(target, write, lambda _: planned.source)
