"""Files behind http(s) and s3 URLs, read by range through fsspec."""

import re
import tempfile
import threading
import time
import weakref
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

from rio_nsif.files.http import HttpFile, NoRangesError, asked_pause
from rio_nsif.files.stamps import changed
from rio_nsif.files.urls import neighbour, public_name, scheme_of
from rio_nsif.reports.errors import ReadError, SourceError, needing
from rio_nsif.reports.notes import warn

Result = TypeVar("Result")
_LEAST_FETCH, _MOST_AHEAD = 32 << 10, 4 << 20
_KEPT_BYTES, _KEPT_EXTENTS = 16 << 20, 256
_PAUSES = (0.1, 0.5)  # before each further try
_MOST_AT_ONCE = 8
_TIMEOUT, _LONGEST_PAUSE = 30, 120
_QUOTED_URL = re.compile(r"https?://\S+", re.I)
_STATUSES: dict[type, int] = {FileNotFoundError: 404, PermissionError: 403}
_HTTP_CAUSES = {401: "it needs credentials", 403: "access is denied", 404: "there is no such file"}


class _Extent(NamedTuple):
    """`run` counts the bytes fetched in a row up to its end."""

    offset: int
    data: bytes
    run: int


def _filesystem(url: str, version: str | None = None) -> Any:
    """`version` is the ETag that an s3 object must still have."""
    with needing("remote", "reading a URL", public_name(url)):
        import aiohttp
        import fsspec

        if scheme_of(url) == "s3":
            matching = {"IfMatch": version} if version else {}
            return fsspec.filesystem(
                "s3",
                skip_instance_cache=True,
                use_listings_cache=False,
                s3_additional_kwargs=matching,
            )
    timeout = aiohttp.ClientTimeout(sock_connect=_TIMEOUT, sock_read=_TIMEOUT)
    client = {"timeout": timeout, "trust_env": True}
    # A URL with escapes is sent as it is, or its signature would break.
    as_is = "%" in url and url.isascii() and " " not in url
    headers = {"Accept-Encoding": "identity"}
    return fsspec.filesystem("http", client_kwargs=client, encoded=as_is, headers=headers)


def _tried(action: Callable[[], Result], url: str) -> Result:
    """Try again where the fault may pass."""
    pauses = list(_PAUSES)
    while True:
        try:
            return action()
        except (ReadError, NoRangesError):
            raise
        except Exception as error:  # aiohttp and botocore share no base class
            cause, passing = _cause_of(error, url)
            if "PreconditionFailed" in repr(error.__cause__):
                raise changed(public_name(url)) from None
            if (asked := asked_pause(error)) > _LONGEST_PAUSE:
                cause, passing = f"{cause}; try again in {asked:.0f} seconds", False
            if not (passing and pauses):
                raise SourceError(f"cannot read it: {cause}", public_name(url)) from None
        time.sleep(max(asked, pauses.pop(0)))


def _cause_of(error: BaseException, url: str) -> tuple[str, bool]:
    if isinstance(error, FileNotFoundError) and scheme_of(url) != "s3":
        error = error.__cause__ or error  # fsspec reports every failure of HTTP so
    status = _STATUSES.get(type(error))
    if status := status or getattr(error, "status", None):
        cause = _HTTP_CAUSES.get(status, "the server refuses the request")
        return f"{cause} (HTTP {status})", status >= 500 or status in (408, 429)
    if "Credentials" in type(error).__name__:
        return "no AWS credentials are set; for a public bucket, set FSSPEC_S3_ANON=true", False
    return f"the connection failed: {_words(error, url)}", True


def _words(error: BaseException, url: str) -> str:
    """aiohttp quotes URLs in its own spelling, and those that it was sent on to."""
    words = str(error).replace(url, public_name(url))
    return _QUOTED_URL.sub(lambda found: public_name(found[0]), words) or type(error).__name__


def remote_files(pattern: str) -> list[str]:
    """The objects below an s3 prefix, or that match a pattern."""
    files = _filesystem(pattern)
    if not pattern.endswith("/") and _tried(lambda: files.isfile(pattern), pattern):
        return [pattern]  # its own name has brackets
    find = files.find if pattern.endswith("/") else files.glob
    found = _tried(lambda: dict(find(pattern, detail=True)), pattern)
    # A pattern matches folders too, and consoles mark one with an empty object.
    keys = (key for key, info in found.items() if info["type"] == "file" and key[-1] != "/")
    return [f"s3://{key}" for key in sorted(keys)]


class RemoteSource:
    """Small reads fetch a little more, and more again as they go on in a row."""

    def __init__(self, url: str) -> None:
        self.url, self.name = url, public_name(url)
        self._files = _filesystem(url)
        self._extents: deque[_Extent] = deque(maxlen=_KEPT_EXTENTS)
        self._lock = threading.Lock()
        self._download: _Download | None = None
        self._neighbours: dict[str, RemoteSource | None] = {}
        self._http = None if scheme_of(url) == "s3" else HttpFile(self._files, url)
        self.size = self._open_http(self._http) if self._http else self._open_object()

    def neighbours(self, names: Sequence[str]) -> "dict[str, RemoteSource]":
        """Those of some files that lie beside it. Each is asked for once, and all together."""
        if new := [name for name in names if name not in self._neighbours]:
            with ThreadPoolExecutor(min(len(new), _MOST_AT_ONCE)) as pool:
                found = pool.map(_if_there, (neighbour(self.url, name) for name in new))
                self._neighbours |= dict(zip(new, found, strict=True))
        return {name: source for name in names if (source := self._neighbours[name])}

    def _open_object(self) -> int:
        info = _tried(lambda: self._files.info(self.url), self.url)
        if info["type"] == "directory":
            raise ReadError("it is a folder; end it with / to take what is in it", self.name)
        self._files = _filesystem(self.url, info.get("ETag"))
        return int(info["size"])

    def _open_http(self, http: HttpFile) -> int:
        """HEAD is not asked: a signed URL refuses it, and some servers give it no length."""
        try:
            opening = _tried(lambda: http.range(0, _LEAST_FETCH), self.url)
        except NoRangesError as whole:
            download = self._whole()
            return whole.size or download.reach(None)
        self._extents.append(_Extent(0, opening, len(opening)))
        return http.size or 0

    def read(self, offset: int, length: int) -> bytes:
        found, end = [], min(offset + length, self.size)
        while offset < end:
            extent = self._extent_at(offset, end - offset)
            found.append(extent.data[offset - extent.offset : end - extent.offset])
            offset += len(found[-1])
        return b"".join(found)

    def _extent_at(self, offset: int, length: int) -> _Extent:
        with self._lock:
            held = list(self._extents)
        for extent in held:
            if 0 <= offset - extent.offset < len(extent.data):
                return extent
        run = max((e.run for e in held if e.offset + len(e.data) == offset), default=0)
        length = min(max(length, _LEAST_FETCH, min(run // 4, _MOST_AHEAD)), self.size - offset)
        extent = _Extent(
            offset, _tried(lambda: self._fetch(offset, length), self.url), run + length
        )
        with self._lock:
            self._extents.append(extent)
            while sum(len(each.data) for each in self._extents) > _KEPT_BYTES:
                self._extents.popleft()
        return extent

    def _fetch(self, offset: int, length: int) -> bytes:
        """HTTP may give fewer bytes than are asked for."""
        if self._download:
            return self._download.read(offset, length)
        if self._http:
            try:
                return self._http.range(offset, length)
            except NoRangesError:
                return self._whole().read(offset, length)
        data = bytes(self._files.cat_file(self.url, start=offset, end=offset + length))
        if len(data) != length:
            raise ConnectionError(f"{len(data):,} of {length:,} bytes came")
        return data

    def _whole(self) -> "_Download":
        with self._lock:
            if self._download is None:
                words = "the server takes no range requests, so it is downloaded as far as needed"
                warn(f"{self.name}: {words}")
                self._download = _Download(self._files, self.url)
            return self._download


def _if_there(url: str) -> RemoteSource | None:
    """A store may answer "denied" for a file that it does not have. A failure is no answer."""
    try:
        return RemoteSource(url)
    except ReadError as error:
        if isinstance(error, SourceError) and not re.search(
            r"\(HTTP 4(?!08|29)\d\d\)", error.message
        ):
            raise
        return None


class _Download:
    """A stream that is saved to a temporary file as far as it is read."""

    def __init__(self, files: Any, url: str) -> None:
        self._url, self._name, self._lock = url, public_name(url), threading.RLock()
        self._stream = _tried(lambda: files.open(url, block_size=0), url)
        self._saved = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as this does)
        weakref.finalize(self, self._saved.close)

    def reach(self, end: int | None) -> int:
        """Save up to `end`, or all; give the number of bytes saved."""
        with self._lock:
            held = self._saved.seek(0, 2)
            try:
                while (end is None or held < end) and (data := self._stream.read(1 << 20)):
                    held += self._saved.write(data)
            except Exception as error:  # a stream cannot be taken up again
                cause = f"the download failed: {_words(error, self._url)}"
                raise SourceError(cause, self._name) from None
            return held

    def read(self, offset: int, length: int) -> bytes:
        with self._lock:
            if self.reach(offset + length) < offset + length:
                raise SourceError("the download ended early", self._name)
            self._saved.seek(offset)
            return self._saved.read(length)
