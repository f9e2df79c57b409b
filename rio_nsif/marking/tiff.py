"""The security banner that opens an ImageDescription."""

import re

from rio_nsif.marking.banner import parse_banner
from rio_nsif.marking.value import Marking

_FORM = re.compile(r"\s*SECURITY BANNER:\s*(.*?)\s*(?:ABSTRACT:\s*(.*))?", re.S | re.I)


def with_banner(marking: Marking, abstract: str) -> str:
    return f"SECURITY BANNER: {marking.banner} ABSTRACT: {abstract}".rstrip()


def reworded(text: str, marking: Marking | None, abstract: str | None) -> str:
    """A description with a new marking, a new abstract or both. The other stays as it is spelt."""
    match = _FORM.fullmatch(text)
    if match is None:
        abstract = text if abstract is None else abstract
        return with_banner(marking, abstract) if marking else abstract
    if abstract is not None:
        text = (
            text[: match.start(2)] + abstract
            if match[2]
            else (f"{text[: match.end(1)]} ABSTRACT: {abstract}")
        )
    return text[: match.start(1)] + marking.banner + text[match.end(1) :] if marking else text


def split_banner(text: str) -> tuple[Marking | None, str | None]:
    """The marking and the abstract. A banner that names no classification is kept as one."""
    match = _FORM.fullmatch(text)
    if match is None:
        return None, text.strip() or None
    return parse_banner(match[1]) or Marking(match[1] or None), match[2] or None
