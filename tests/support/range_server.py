"""A web server on loopback that sends parts of one folder's files, and fails when told to."""

import re
import ssl
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append((self.path, dict(self.headers)))
        url = urlsplit(self.path)
        name = parse_qs(url.query).get("id", [unquote(url.path).lstrip("/")])[0]
        path = server.folder / name
        if server.is_silent:
            server.stopping.wait(30)
            return
        if server.failures:
            self.answer(server.failures.pop(0))
        elif server.refuses_ranges and "Range" in self.headers:
            self.answer(403)
        elif not path.is_file():
            self.answer(404)
        elif server.sends_parts and (span := re.findall(r"\d+", self.headers.get("Range", ""))):
            whole, start = path.read_bytes(), int(span[0])
            part = whole[start : int(span[1]) + 1]
            self.answer(206, part, f"bytes {start}-{start + len(part) - 1}/{len(whole)}")
        else:
            self.answer(200, path.read_bytes())

    def do_HEAD(self):
        self.do_GET()

    def answer(self, status, body=b"", span=None):
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        if span:
            self.send_header("Content-Range", span)
        self.end_headers()
        if self.command == "GET":
            self.server.sent += len(body)
            with suppress(OSError):
                self.wfile.write(body[:3] if self.server.stalls else body)
            if self.server.stalls:
                self.server.stopping.wait(30)

    def log_message(self, *_):
        pass


@contextmanager
def serving(folder, certificate=None):
    """Yield the server. Its `failures` are the statuses of its next answers.

    A query's `id` names the file, if there is one.
    """
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        server.url = f"http{'s' * bool(certificate)}://127.0.0.1:{server.server_port}"
        server.folder, server.requests, server.failures, server.sent = folder, [], [], 0
        server.is_silent, server.sends_parts, server.stopping = False, True, threading.Event()
        server.refuses_ranges = server.stalls = False
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield server
        finally:
            server.stopping.set()
            server.shutdown()
            thread.join()
