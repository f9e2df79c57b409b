"""The security banner that opens an ImageDescription."""

import re

from rio_nsif.product.marking import Marking, parse_banner

_FORM = re.compile(r"\s*SECURITY BANNER:\s*(.*?)\s*(?:ABSTRACT:\s*(.*))?", re.S | re.I)


def with_banner(marking: Marking, abstract: str) -> str:
    return f"SECURITY BANNER: {marking.banner} ABSTRACT: {abstract}".rstrip()


def split_banner(text: str) -> tuple[Marking | None, str | None]:
    """The marking and the abstract. A banner that names no classification is kept as one."""
    match = _FORM.fullmatch(text)
    if match is None:
        return None, text.strip() or None
    return parse_banner(match[1]) or Marking(match[1] or None), match[2] or None
