"""What to type to mend a finding."""

import re
import shlex
from typing import NamedTuple

import rio_nsif
from rio_nsif.files.sources import is_local
from rio_nsif.reports.errors import NsifError
from rio_nsif.reports.findings import Finding, Report


class Mend(NamedTuple):
    """Words in capitals in `command` are for the user to fill in, as `advice` says."""

    advice: str
    command: str = ""


NO_COMMAND = Mend("No command is known to mend this. Ask whoever made the file to correct it.")
_REPAIRED = """file-length header-length subheader-length data-length trailing-bytes
    streaming-header overflow-link overflow-owner complexity-level
    field-justify field-format field-charset""".split()
_SET = """field-blank field-charset field-code field-date field-format field-range field-empty
    field-unlisted copy-number cgm-colour""".split()
#: Fields that describe. A new value in any other could change what pixels or markings mean.
_DESCRIPTIVE = re.compile(
    r"FTITLE|OSTAID|FDT|ONAME|OPHONE|FSCOP|FSCPYS|IID[12]|IDATIM|TGTID|ISORCE|ICOM\d"
    r"|SID|SNAME|SCOLOR|TEXTID|TXTDT|TXTITL"
)
_REMARKED = """security-system security-file-level security-file-caveats security-embedded
    security-contradiction security-lists nmis-marking""".split()
_OF_MEANING = """geosde-names geosde-quantities geosde-angles geosde-scales source-dates""".split()
_RECODED = """jpeg-app6 jpeg-process jpeg2000-tiles jpeg2000-rate jpeg2000-layers""".split()
_DAMAGED = """pixel-damage tiff-pixel-damage""".split()


def mends_for(report: Report, source: str) -> list[Mend]:
    """One for each finding. Only a local file, whose name can be shown as it is, gets commands."""
    if not (is_local(source) and report.path.isprintable()):
        return [NO_COMMAND] * len(report.findings)
    path = f"./{report.path}" if report.path.startswith("-") else report.path
    repaired = _repaired_rules(report, source)
    return [_mend(finding, path, repaired) for finding in report.findings]


def _repaired_rules(report: Report, source: str) -> set[str]:
    """A repair is rehearsed, as it cannot help every file: a cut-off one, for instance."""
    if not (hoped := {finding.rule for finding in report.findings}.intersection(_REPAIRED)):
        return set()
    try:
        done = rio_nsif.edit(source, rio_nsif.Edits(repair=True), dry_run=True)
    except NsifError:
        return set()
    return hoped - {finding.rule for finding in done.remaining} if done.changes else set()


def _mend(finding: Finding, path: str, repaired: set[str]) -> Mend:
    def typed(command: str, *options: str) -> str:
        return shlex.join(["nsif", command, path, *options])

    if finding.rule in repaired:
        return Mend("This mends it in place:", typed("edit", "--repair"))
    if finding.rule in _SET and (key := _key_of(finding)):
        return Mend("With the right value for VALUE:", typed("edit", "--set", f"{key}=VALUE"))
    if finding.rule in _REMARKED:
        advice = (
            "Only its owner may say what BANNER is. It replaces the whole marking of every "
            "segment, declassification instructions too:"
        )
        return Mend(advice, typed("edit", "--marking", "BANNER"))
    if finding.rule in _OF_MEANING and (
        tre := re.fullmatch(r"(?:file header|image (\d+)), TRE (\w+)", finding.where)
    ):
        key = f"image.{tre[1]}." * bool(tre[1]) + f"{tre[2]}.{finding.field}"
        return Mend("With the right value for VALUE:", typed("edit", "--set", f"{key}=VALUE"))
    if finding.rule in _RECODED:
        advice = "This makes an uncompressed NEW.ntf of the same samples:"
        return Mend(advice, typed("convert", "NEW.ntf", "--compress", "none"))
    if finding.rule in _DAMAGED:
        advice = "Ask for the file again. Until then, this saves any block that decodes as NEW.tif:"
        return Mend(advice, typed("convert", "NEW.tif", "--salvage"))
    if finding.rule == "profile-unclaimed":
        advice = "With a description (see nsif meta) for META, this makes a conformant NEW.tif:"
        return Mend(
            advice, typed("convert", "NEW.tif", "--profile", "nga-geotiff", "--meta", "META")
        )
    return NO_COMMAND


def _key_of(finding: Finding) -> str | None:
    """The name that --set has for its field."""
    if not _DESCRIPTIVE.fullmatch(finding.field or ""):
        return None
    if segment := re.fullmatch(r"(image|graphic|text) (\d+)", finding.where):
        return f"{segment[1]}.{segment[2]}.{finding.field}"
    return finding.field if finding.where == "file header" else None
