"""Messages are written with the command's flags. A Python caller gets its keywords instead."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

#: The keywords that are not spelt as their flags are.
FLAGS = {"fields": "set", "creation_options": "co", "add_tres": "add-tre"}
FLAGS |= {"replace_tres": "replace-tre", "remove_tres": "remove-tre"}
_KEYWORDS = {flag: keyword for keyword, flag in FLAGS.items()}
_SWITCHES = """overwrite mosaic geographic overviews verify keep_all salvage dry_run strips repair
    pixels inverse strict""".split()
_WORDS = """utm auto nearest none jpeg bilevel vq tag gtiff cog nitf nsif iif sidd
    nga-geotiff""".split()
_VALUE = rf"(?:{'|'.join(_WORDS)}|[a-z]*[A-Z0-9][\w:=]*(?:[.,]\w+)*)(?![\w-])"
# A command in backquotes, and a user's own text in quotes, stay as they are.
_FLAG = re.compile(
    rf"""`[^`]*`|(?<!\w)'[^']*'|"[^"]*"|(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?![\w/]|\.\w)"""
    rf"(?: ({_VALUE}))?"
)
_is_command = ContextVar("is_command", default=False)


def flag_of(keyword: str) -> str:
    return f"--{FLAGS.get(keyword, keyword).replace('_', '-')}"


@contextmanager
def in_flags() -> Iterator[None]:
    """For the command line, and for work whose messages another process will word."""
    token = _is_command.set(True)
    try:
        yield
    finally:
        _is_command.reset(token)


def for_caller(message: str) -> str:
    return message if _is_command.get() else _FLAG.sub(_as_keyword, message)


def _as_keyword(match: re.Match[str]) -> str:
    flag, value = match.groups()
    if not flag:
        return match[0]
    keyword = _KEYWORDS.get(flag, flag.replace("-", "_"))
    if keyword in _SWITCHES:
        is_subject = match.string.startswith(" is ", match.end())
        return keyword + "=True" * (not is_subject) + f" {value}" * bool(value)
    if not value:
        return keyword
    if flag in ("set", "co"):
        name, _, given = value.partition("=")
        return f"{keyword}={{{name!r}: {repr(given) if given else '...'}}}"
    is_number = re.fullmatch(r"[0-9.]+", value) and not keyword.endswith(("edition", "version"))
    return f"{keyword}={value if is_number else repr(value)}"
