"""What a profile may ask of the NSIF/NITF container."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.files.sources import PathLike
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.rules.checked_file import CheckedFile, Depth
from rio_nsif.product.profile import Profile
from rio_nsif.product.request import Encoding, Pyramid, Request, options_in
from rio_nsif.reports.findings import Finding, Report, RuleSet, verdict
from rio_nsif.reports.notes import Notes

if TYPE_CHECKING:  # these need NumPy, which judging a file does not
    from rio_nsif.biif.draft import Draft
    from rio_nsif.product.description import Description
    from rio_nsif.product.job import Job


class Plan(NamedTuple):
    """A file to write. A fault like one of `inherited`, which the source had, is kept."""

    draft: "Draft"
    inherited: Sequence[Finding] = ()
    #: The marking that it must have, unless the user sets security fields one by one.
    marking: Marking = Marking()
    sets_security: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class NsifProfile(Profile):
    usual_suffix: str = ".ntf"
    options: frozenset[str] = options_in(Encoding, Pyramid) | {"fields"}
    #: The version that it writes, those that a copy stays in besides, and those that conform.
    dialect: Dialect
    also_keeps: tuple[Dialect, ...] = ()
    versions: tuple[Dialect, ...]
    recognises: Callable[[ParsedFile], bool]
    #: Its rules beyond the container's, loaded when needed; and the container's that it waives.
    rules: Callable[[], Sequence[RuleSet]] = tuple
    waives: tuple[str, ...] = ()
    #: Its own planners of a new file and of a copy, where the container's will not do.
    plan: "Callable[[Job[NsifProfile]], Plan] | None" = None
    plan_copy: "Callable[[CopyJob], Draft] | None" = None
    #: Whether a file of its version that is to change in nothing is copied as it is.
    copies_verbatim: bool = True
    #: Whether a pipe may get a streaming header. If not, lengths are worked out first.
    streams: bool = False
    #: Whether RPC00B or an RSM alone may place an image. STANAG 4545 knows only location grids.
    places_by_rpc: bool = False
    #: Whether DIGEST Annex D binds it: GeoSDEs, unique names, and no grey tables or YCbCr.
    digest: bool = False
    #: The images of a file that need their GeoSDEs.
    layers: Callable[[ParsedFile], Sequence[ParsedSegment]] = lambda file: ()
    #: The OSTAID that marks its files, and the security system of a marking that has no owner.
    station: str | None = None
    security_system: str | None = None

    def keeps(self, file: ParsedFile) -> bool:
        """Whether a copy of the file stays in its version of the format."""
        return file.dialect in (self.dialect, *self.also_keeps)

    def in_version(self, fields: Mapping[str, object]) -> "NsifProfile":
        """As it writes the version that FVER is set to, if it has that."""
        keys = (key for key in fields if key.strip().upper().removeprefix("FILE.") == "FVER")
        asked = {self.dialect.value[:4] + str(fields[key]).strip() for key in keys}
        found = (each for each in (self.dialect, *self.also_keeps) if each.value in asked)
        return next((replace(self, dialect=each, also_keeps=()) for each in found), self)

    def rule_sets(self, file: ParsedFile | None = None) -> tuple[RuleSet, ...]:
        from rio_nsif.nsif.rules.topics import rule_sets

        return (*rule_sets(file), *self.rules())

    def judge(
        self, file: ParsedFile, schema: PathLike | None = None, depth: Depth = Depth.HEADERS
    ) -> Report:
        checked = CheckedFile(file, self.versions, digest=self.digest, schema=schema, depth=depth)
        findings, unchecked = verdict(self.rule_sets(file), checked)
        findings = [
            replace(finding, clause=file.dialect.citing(finding.clause))
            for finding in findings
            if finding.rule not in self.waives
        ]
        findings.sort(key=lambda finding: file.size if finding.offset is None else finding.offset)
        return Report(file.name, self.name, findings, (*unchecked, *checked.skipped))


@dataclass(frozen=True)
class CopyJob:
    """All that a profile is given to copy a file."""

    file: ParsedFile
    profile: NsifProfile
    stated: "Description"
    #: That of the whole copy.
    marking: Marking
    request: Request
    notes: Notes
    #: Gives the job of writing some segments of the file as a product.
    job_for: "Callable[[Sequence[ParsedSegment], Description, Request], Job[NsifProfile]]"
    #: Segments that the request makes untrue.
    stale: Sequence[ParsedSegment] = ()
