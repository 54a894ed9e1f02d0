"""Answers a posted recording with its result: who is in it, and who speaks when.

python examples/http_service.py 8000
curl --data-binary @call.m4a http://127.0.0.1:8000/
"""

import sys
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import xdc_tf

MOST_BYTES = 200_000_000
separator = xdc_tf.load(threads=1)  # Each request has a thread of its own.


class Handler(BaseHTTPRequestHandler):
    timeout = 60

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "")
        if not length.isdecimal() or int(length) > MOST_BYTES:
            return self.answer(HTTPStatus.BAD_REQUEST, f"Give a Content-Length up to {MOST_BYTES}.")
        recording = self.rfile.read(int(length))
        if len(recording) < int(length):
            return self.answer(HTTPStatus.BAD_REQUEST, "The upload was cut short.")
        try:
            result = separator.identify(recording, num_speakers="auto")
        except xdc_tf.InputError as error:
            return self.answer(HTTPStatus.UNPROCESSABLE_ENTITY, str(error))
        self.answer(HTTPStatus.OK, result.to_json(), "application/json")

    def answer(self, status: HTTPStatus, text: str, kind: str = "text/plain") -> None:
        body = text.encode()
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


if __name__ == "__main__":
    port = int(sys.argv[1]) if sys.argv[1:] else 8000
    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        print(f"Listening at http://127.0.0.1:{server.server_port}/", flush=True)
        server.serve_forever()
