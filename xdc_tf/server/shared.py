"""What the routes of both APIs share: the queue's limit, and waiting for a job."""

import asyncio
import contextlib
import shutil
import tempfile
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Annotated, TypeVar

from fastapi import Depends, HTTPException, Request
from starlette.requests import ClientDisconnect

from xdc_tf.server.jobs import Job
from xdc_tf.server.library import Library
from xdc_tf.server.settings import Settings
from xdc_tf.server.workshop import Workshop

Value = TypeVar("Value")


class Server:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.workshop = settings, Workshop(settings)
        self.library = Library(settings, self.workshop)
        self._uploads = 0

    @contextlib.asynccontextmanager
    async def upload_folder(self) -> AsyncIterator[Path]:
        """Refuses before the body is read, if the queue is full."""
        most = self.settings.max_waiting
        if len(self.library.waiting) + self._uploads >= most:
            raise HTTPException(429, f"The queue is full: it holds {most}. Send this one later.")
        folder = Path(tempfile.mkdtemp(dir=self.settings.scratch))
        self._uploads += 1
        try:
            yield folder
        finally:
            self._uploads -= 1
            await asyncio.to_thread(shutil.rmtree, folder, ignore_errors=True)


async def _server_of(request: Request) -> Server:
    return request.app.state.server


OwnServer = Annotated[Server, Depends(_server_of)]


async def value_of(job: Job[Value], request: Request) -> Value:
    """Stops the job if the client leaves first."""

    async def departure() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    done, left = asyncio.wrap_future(job.future), asyncio.ensure_future(departure())
    either: list[asyncio.Future] = [done, left]
    try:
        await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
        if not done.done():
            raise ClientDisconnect
        if job.is_cancelled:
            raise HTTPException(410, "The recording was deleted, or the server is stopping.")
        return done.result()
    finally:
        left.cancel()
        done.cancel()
        await asyncio.to_thread(job.cancel)
