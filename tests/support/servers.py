"""Servers that tests start on loopback."""

import re
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit


class _Files(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *details):
        pass

    def do_HEAD(self):
        self._answer(body=False)

    def do_GET(self):
        self._answer(body=True)

    def _answer(self, body):
        server, path = self.server, self.server.folder / unquote(urlsplit(self.path).path[1:])
        server.requests.append(self.path)
        if server.moved:
            self.send_response(302)
            self.send_header("Location", server.moved)
            self.send_header("Content-Length", "0")
            self.end_headers()
            return
        if server.status or not path.is_file():
            self.send_error(server.status or 404)
            return
        if server.busy:
            self.send_response(server.busy.pop())
            self.send_header("Retry-After", server.retry_after)
            self.send_header("Content-Length", "0")
            self.end_headers()
            return
        if server.matches and self.headers["If-Match"] not in (None, server.etag):
            self.send_error(412)
            return
        data = path.read_bytes()
        wanted = server.ranges and re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers["Range"] or "")
        self.send_response(206 if wanted else 200)
        self.send_header("ETag", server.etag)
        if wanted:
            first, last = int(wanted[1]), min(int(wanted[2]), len(data) - 1)
            first, last = (0, last - first) if server.from_start else (first, last)
            self.send_header("Content-Range", f"bytes {first}-{last}/{len(data)}")
            data = data[first : last + 1]
        if server.lengths:
            self.send_header("Content-Length", str(len(data)))
        self.close_connection = not server.lengths
        self.end_headers()
        if body:
            if server.sent >= server.drop_after and server.drops:
                server.drops -= 1
                data, self.close_connection = data[: len(data) // 2], True
            server.sent += len(data)
            self.wfile.write(data)

    def handle(self):
        with suppress(ConnectionError):
            super().handle()


class FileServer(ThreadingHTTPServer):
    """It counts requests and bytes. Its attributes make it misbehave."""

    ranges = lengths = True
    moved, etag, retry_after = "", '"1"', "0"
    matches = from_start = False
    #: The statuses of the next replies.
    busy = ()
    status = sent = drops = drop_after = 0

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), _Files)
        self.folder, self.requests = folder, []

    def url(self, name):
        return f"http://127.0.0.1:{self.server_port}/{name}"


@contextmanager
def serving(server):
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()
