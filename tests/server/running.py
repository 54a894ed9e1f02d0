"""`xdc serve` in a process of its own, on a free port of this machine."""

import contextlib
import http.client
import json
import re
import subprocess
import sys
import time
import urllib.parse
from typing import NamedTuple

import openai

from tests.support import environment

KEY = "the key"


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def error(self):
        return self.json["error"]["message"]


class Running:
    def __init__(self, process, folder, key):
        self.process, self.folder = process, folder
        self.printed = process.stdout.readline() + process.stdout.readline()
        self.port, shown = re.search(r"127\.0\.0\.1:(\d+)/\?key=(\S+)", self.printed).groups()
        self.key, self.address = key or shown, f"http://127.0.0.1:{self.port}"
        self.client = openai.OpenAI(
            base_url=f"{self.address}/v1",
            api_key=self.key,
            http_client=openai.DefaultHttpxClient(trust_env=False),  # Never through a proxy.
        )

    def connect(self):
        return contextlib.closing(http.client.HTTPConnection("127.0.0.1", int(self.port), 300))

    def ask(self, method, path, body=None, **headers):
        """A header of None is left out."""
        headers = {"Authorization": f"Bearer {self.key}"} | headers
        given = {name.replace("_", "-"): own for name, own in headers.items() if own is not None}
        with self.connect() as connection:
            connection.request(method, urllib.parse.quote(path, "/?&=%"), body, given)
            reply = connection.getresponse()
            return Reply(reply.status, reply.headers, reply.read())

    def send(self, content, name="talk.wav", **choices):
        """Gives the recording's address."""
        query = urllib.parse.urlencode(choices | {"name": name}, quote_via=urllib.parse.quote)
        reply = self.ask("POST", f"/api/recordings?{query}", content)
        assert reply.status == 201, reply.body
        return f"/api/recordings/{reply.json['id']}"

    def ended(self, recording):
        until(lambda: self.ask("GET", recording).json["state"] in ("done", "failed"))
        return self.ask("GET", recording).json

    def finished(self, content, name="talk.wav", **choices):
        recording = self.send(content, name, **choices)
        assert self.ended(recording)["error"] is None
        return recording

    def transcribe(self, content, **options):
        create = self.client.audio.transcriptions.create
        return create(model="whisper-1", file=("talk.wav", content), **options)


@contextlib.contextmanager
def serving(folder, *flags, key=KEY, **variables):
    command = [sys.executable, "-m", "xdc_tf.main", "serve", "--port=0", "--nobrowser"]
    command += [f"--output_dir={folder}", *flags]
    variables = environment(XDC_API_KEY=key, **variables)
    with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Running(process, folder, key)
        finally:
            process.terminate()


def until(holds):
    deadline = time.monotonic() + 300
    while not (value := holds()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return value
