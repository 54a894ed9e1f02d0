"""A stand-in for the hub, on loopback. Its client reads its settings on import, so the tests
that use it start fresh processes."""

import contextlib
import hashlib
import http.server
import json
import threading

from tests.support import environment

REVISION = "0" * 40


class Hub(http.server.ThreadingHTTPServer):
    """Every repository holds `files`. `behaviour` is serves, refuses, hangs, cuts or swaps."""

    def __init__(self, files, home):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.files, self.home = files, home
        self.behaviour, self.requests, self.closing = "serves", [], threading.Event()

    def environment(self, **changes):
        """Of a user who has set nothing but the hub's address and its cache."""
        own = ("HF_", "XDC_SPE", "DISABLE_TELEMETRY", "DO_NOT_TRACK")
        kept = {key: value for key, value in environment().items() if not key.startswith(own)}
        url = f"http://127.0.0.1:{self.server_port}"
        local = {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
        return kept | local | {"HF_ENDPOINT": url, "HF_HOME": str(self.home)} | changes

    @property
    def downloads(self):
        return [
            path.rpartition("/")[2]
            for method, path in self.requests
            if method == "GET" and "/resolve/" in path
        ]


@contextlib.contextmanager
def serving(files, home):
    with Hub(files, home) as hub:
        threading.Thread(target=hub.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield hub
        finally:
            hub.closing.set()
            hub.shutdown()


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_HEAD(self):
        hub = self.server
        hub.requests.append((self.command, self.path))
        if hub.behaviour == "hangs":
            hub.closing.wait()
        elif hub.behaviour == "refuses":
            self.send_error(403)
        elif self.path.startswith("/api/models/"):
            listing = [{"rfilename": name} for name in hub.files]
            self._send(json.dumps({"id": "any/model", "siblings": listing}).encode())
        elif (name := self.path.rpartition("/")[2]) in hub.files:
            self._send(hub.files[name])
        else:
            self.send_error(404)

    do_GET = do_HEAD

    def _send(self, content):
        self.send_response(200)
        self.send_header("X-Repo-Commit", REVISION)
        self.send_header("ETag", f'"{hashlib.sha256(content).hexdigest()}"')
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        if self.command == "GET":
            damaged = {"cuts": content[: len(content) // 2], "swaps": content[::-1]}
            self.wfile.write(damaged.get(self.server.behaviour, content))

    def log_message(self, *_):
        pass
