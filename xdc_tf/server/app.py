"""Puts the routes, the page and the guard together, and runs them."""

import contextlib
import mimetypes
import shutil
import socket
import tempfile
from collections.abc import Callable
from pathlib import Path

import uvicorn
from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from pydantic import ValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from xdc_tf import __version__
from xdc_tf.server import api, openai_api
from xdc_tf.server.guard import HEALTH, Guard, refusal
from xdc_tf.server.settings import Settings
from xdc_tf.server.shared import Server
from xdc_tf.system.claims import locked
from xdc_tf.system.errors import InputError, XdcError, first_line
from xdc_tf.system.local_files import require_writable

_PACKAGE = Path(__file__).parents[1]
_SECONDS_TO_END = 2


def serve(settings: Settings, listener: socket.socket, on_start: Callable[[], None]) -> None:
    """Until a signal comes."""
    require_writable(settings.scratch.parent)
    with locked(settings.scratch.with_name("server.lock")) as is_ours:
        if not is_ours:
            raise XdcError(f"{settings.output_dir}: another server has it. Use --output_dir.")
        shutil.rmtree(settings.scratch, ignore_errors=True)
        for folder in (settings.scratch, settings.voices_dir):
            folder.mkdir(0o700, parents=True, exist_ok=True)
        # Forms are spooled there, and the system's own folder for that may be in memory.
        tempfile.tempdir = str(settings.scratch)
        server = Server(settings)
        config = uvicorn.Config(
            _app_for(server),
            log_level="warning",  # The log of requests would hold the key and people's names.
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=_SECONDS_TO_END,
        )
        on_start()
        with contextlib.closing(server.workshop), contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _app_for(server: Server) -> FastAPI:
    # Its pages for the description would load their scripts from a network.
    app = FastAPI(title="xdc serve", version=__version__, docs_url=None, redoc_url=None)
    app.state.server = server
    app.add_middleware(Guard, settings=server.settings)
    for router in (api.router, openai_api.router):
        # This only describes the key. The guard asks for it.
        app.include_router(router, dependencies=[Depends(HTTPBearer(auto_error=False))])
    mimetypes.add_type("text/javascript", ".js")  # Windows may say otherwise.
    for page in ("explain/page", "server/page"):
        app.mount(f"/{page}", StaticFiles(directory=_PACKAGE / page))
    known = HTTPException, RequestValidationError, ValidationError, XdcError, OSError
    for kind in (*known, ClientDisconnect, Exception):
        app.add_exception_handler(kind, _refusal_for)

    @app.get("/", include_in_schema=False)
    async def home() -> Response:
        return FileResponse(_PACKAGE / "server/page/index.html")

    @app.get(HEALTH)
    async def health() -> dict[str, str]:
        """Needs no key."""
        return {"status": "ok"}

    return app


async def _refusal_for(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return refusal(error.status_code, error.detail, dict(error.headers or {}))
    if isinstance(error, RequestValidationError | ValidationError):
        fault = error.errors()[0]
        name = [own for own in fault["loc"] if isinstance(own, str)][-1]
        cause = "is not supported" if fault["type"] == "extra_forbidden" else fault["msg"]
        return refusal(400, f"{name}: {cause}.", parameter=name)
    if isinstance(error, XdcError):
        return refusal(400 if isinstance(error, InputError) else 500, str(error))
    return refusal(500, f"{first_line(error)}.")
