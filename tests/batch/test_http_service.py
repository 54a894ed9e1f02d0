"""The example of a web service, in which one separator serves several threads."""

import concurrent.futures
import contextlib
import http.client
import socket
import subprocess
import sys
import urllib.parse
from pathlib import Path

import pytest

from tests.support import ROOT, environment, in_turns, write
from xdc_tf import Result


@pytest.fixture(scope="module")
def connect():
    command = [sys.executable, ROOT / "examples/http_service.py", "0"]
    with subprocess.Popen(command, env=environment(), stdout=subprocess.PIPE, text=True) as server:
        try:
            port = urllib.parse.urlsplit(server.stdout.readline().split()[-1]).port
            yield lambda: contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, 200))
        finally:
            server.kill()


def test_requests_at_the_same_time_get_what_each_would_alone(connect, bundled, sentences):
    def post(path):
        with connect() as connection:
            connection.request("POST", "/", Path(path).read_bytes())
            return Result.from_json(connection.getresponse().read().decode()).turns

    paths = []
    for n, ending in enumerate(["wav", "flac", "mp3"]):
        sources, _ = in_turns([(0, sentences[n][n]), (1, sentences[n - 1][3])], 2)
        paths.append(write(f"talk.{ending}", sources.sum(0)))
    with concurrent.futures.ThreadPoolExecutor(6) as pool:
        served = list(pool.map(post, paths * 2))
    alone = [bundled.identify(path, num_speakers="auto").turns for path in paths]
    assert served == alone * 2
    assert alone[0] != alone[1] != alone[2]


@pytest.mark.parametrize(
    ("body", "length", "status", "text"),
    [
        (b"no sound", 8, 422, "is not audio"),
        (b"", 0, 422, "is empty"),
        (b"RIFF", 99, 400, "cut short"),
        (b"", 10**9, 400, "Content-Length"),
    ],
)
def test_a_bad_request_gets_its_cause(body, length, status, text, connect):
    with connect() as connection:
        connection.request("POST", "/", body, {"Content-Length": length})
        connection.sock.shutdown(socket.SHUT_WR)
        response = connection.getresponse()
        assert response.status == status
        assert text in response.read().decode()
