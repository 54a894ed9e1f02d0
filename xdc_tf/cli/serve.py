"""`xdc serve`."""

import os
import secrets
import socket
import threading
import webbrowser
from pathlib import Path
from urllib.parse import quote

from xdc_tf.cli.loading import load_separator
from xdc_tf.cli.program import Flags
from xdc_tf.server.settings import Settings
from xdc_tf.system.errors import InputError, XdcError, first_line
from xdc_tf.transcription.settings import Transcription

_EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def run(program: Flags, _: list[str]) -> None:
    try:
        from xdc_tf.server.app import serve
    except ImportError as error:
        raise InputError(f"serve needs the extra [serve] ({first_line(error)}).") from error
    given_key = os.environ.get("XDC_API_KEY", "").strip()
    settings = _settings_from(program, given_key or secrets.token_urlsafe(24))
    family = socket.AF_INET6 if ":" in program.host else socket.AF_INET
    try:
        listener = socket.create_server((program.host, program.port), family=family)
    except OSError as error:
        raise XdcError(f"Cannot listen: {first_line(error)}. See --host and --port.") from error
    host = _EVERY_ADDRESS.get(program.host, program.host)
    address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
    with_key = f"{address}?key={quote(settings.key, safe='')}"

    def announce() -> None:
        print(f"The recordings are kept in {settings.output_dir}. Ctrl-C stops the server.")
        # A key that was given may be in use elsewhere, and output often goes to a log.
        print(f"Open {f'{address}?key=$XDC_API_KEY' if given_key else with_key}", flush=True)
        if program.browser:
            threading.Thread(target=webbrowser.open, args=(with_key,), daemon=True).start()

    with listener:
        serve(settings, listener, announce)


def _settings_from(program: Flags, key: str) -> Settings:
    folder = Path(program.output_dir or "recordings").expanduser().absolute()
    whisper = program.whisper or Transcription.whisper
    hosts = ["localhost", "127.0.0.1", "::1", program.host, *program.allowed_host]
    return Settings(
        output_dir=folder,
        voices_dir=Path(program.voices_dir or folder / "voices").expanduser().absolute(),
        key=key,
        hosts=frozenset(map(str.lower, hosts)),
        separator=load_separator(program),
        transcription=Transcription(whisper, program.language, program.hint, program.threads),
        audio_format=program.format,
        workers=program.workers or 1,
        stall_seconds=program.stall_seconds,
        max_megabytes=program.max_megabytes,
        max_hours=program.max_hours,
        max_waiting=program.max_waiting,
    )
