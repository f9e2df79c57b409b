"""Ranges of one version of a file over HTTP, as RFC 9110 has them."""

import datetime as dt
import re
from collections.abc import Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any

from rio_nsif.files.stamps import changed
from rio_nsif.files.urls import public_name

_PARTIAL, _CHANGED, _BEYOND_THE_END = 206, 412, 416


class NoRangesError(Exception):
    """The server sends only whole files. `size` is the length, if it says so."""

    def __init__(self, size: int | None) -> None:
        self.size = size


class HttpFile:
    """`files` is fsspec's HTTP file system. The first reply tells the size and the version."""

    def __init__(self, files: Any, url: str) -> None:
        self._files, self._url = files, url
        self.size: int | None = None
        self._version: dict[str, str] = {}

    def range(self, offset: int, length: int) -> bytes:
        from fsspec.asyn import sync

        return bytes(sync(self._files.loop, self._get, offset, length))

    async def _get(self, offset: int, length: int) -> bytes:
        headers = {"Accept-Encoding": "identity", "Range": f"bytes={offset}-{offset + length - 1}"}
        if (tag := self._version.get("ETag", "")).startswith('"'):  # a weak one never matches
            headers["If-Match"] = tag
        session = await self._files.set_session()
        async with session.get(self._files.encode_url(self._url), headers=headers) as reply:
            if reply.status == _BEYOND_THE_END and self.size is None:
                self.size = 0
                return b""
            if reply.status in (_CHANGED, _BEYOND_THE_END):
                raise changed(public_name(self._url))
            reply.raise_for_status()
            self._check_version(reply.headers)
            told = reply.headers.get("Content-Range", "")
            sent = re.fullmatch(r"bytes[ =](\d+)-(\d+)/(\d+|\*)", told.strip(), re.I)
            if (reply.status != _PARTIAL and not sent) or (
                sent and sent[3] == "*" and not self.size
            ):
                raise NoRangesError(None if sent else reply.content_length)
            if not sent or int(sent[1]) != offset or not offset <= int(sent[2]) < offset + length:
                raise ConnectionError(f"{headers['Range']} was asked for, and {told!r} came")
            if sent[3] != "*" and self.size not in (None, int(sent[3])):
                raise changed(public_name(self._url))
            self.size = self.size or int(sent[3])
            data: bytes = await reply.read()
        if len(data) != (promised := int(sent[2]) + 1 - offset):
            raise ConnectionError(f"{len(data):,} of {promised:,} bytes came")
        return data

    def _check_version(self, headers: Mapping[str, str]) -> None:
        """A server may ignore If-Match."""
        name = "ETag" if "ETag" in headers else "Last-Modified"
        if name in headers and self._version.setdefault(name, headers[name]) != headers[name]:
            raise changed(public_name(self._url))


def asked_pause(error: BaseException) -> float:
    """The seconds of a refusal's Retry-After, which may be a date."""
    text = (getattr(error, "headers", None) or {}).get("Retry-After", "").strip()
    with suppress(ValueError, TypeError):
        return max(0, (parsedate_to_datetime(text) - dt.datetime.now(dt.UTC)).total_seconds())
    return float(text) if text.isdecimal() else 0
