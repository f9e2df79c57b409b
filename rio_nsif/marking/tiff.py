"""The security banner that opens an ImageDescription."""

import re

from rio_nsif.marking.banner import looks_like_banner, read_banner
from rio_nsif.marking.value import Marking
from rio_nsif.reports.errors import FieldError

_FORM = r"(?si)\s*SECURITY BANNER:\s*(.*?)\s*(?:ABSTRACT:\s*(.*))?"


def with_banner(marking: Marking, abstract: str) -> str:
    return f"SECURITY BANNER: {marking.banner} ABSTRACT: {abstract}".rstrip()


def check_ascii(marking: Marking) -> None:
    """For a profile whose tags hold nothing else."""
    if not (marking.banner.isascii() and marking.banner.isprintable()):
        raise FieldError(f"a banner holds only printable ASCII, unlike {marking.banner!r}")


def reworded(text: str, marking: Marking | None, abstract: str | None) -> str:
    """A description with a new marking, a new abstract or both. The other stays as it is spelt."""
    match = re.fullmatch(_FORM, text)
    if match is None:
        banners, old = split_description(text)
        abstract = old or "" if abstract is None else abstract
        return with_banner(marking, abstract) if marking else "\n".join([*banners, abstract])
    if abstract is not None:
        text = (
            text[: match.start(2)] + abstract
            if match[2]
            else f"{text[: match.end(1)]} ABSTRACT: {abstract}"
        )
    return text[: match.start(1)] + marking.banner + text[match.end(1) :] if marking else text


def split_description(text: str) -> tuple[list[str], str | None]:
    """The banners and the abstract. Without the profile's form, any line may be a banner."""
    if match := re.fullmatch(_FORM, text):
        return [match[1]], match[2] or None
    before, _, labelled = text.partition("SECURITY BANNER:")
    lines = before.splitlines()
    banners = [line.strip() for line in lines if looks_like_banner(line)]
    rest = (
        [line for line in lines if line.strip() not in banners] if banners or labelled else [text]
    )
    if labelled:
        more, abstract = split_description(f"SECURITY BANNER:{labelled}")
        banners, rest = banners + more, [*rest, abstract or ""]
    return banners, "\n".join(rest).strip() or None


def split_banner(text: str) -> tuple[Marking | None, str | None]:
    """The marking and the abstract, where the text has the profile's form."""
    match = re.fullmatch(_FORM, text)
    return (read_banner(match[1]), match[2] or None) if match else (None, text.strip() or None)
