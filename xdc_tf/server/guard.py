"""Lets in only requests that bring the key, from no other site, and within the size limit."""

import hashlib
import secrets

from fastapi import HTTPException, Request
from fastapi.responses import JSONResponse
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from xdc_tf.server.settings import Settings

HEALTH = "/health"
_PRIVATE = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
_NO_KEY = (
    "The key is missing or wrong. Open the address that `xdc serve` printed, or add ?key=KEY to "
    "this page's. A program sends `Authorization: Bearer KEY`."
)


def refusal(
    status: int, message: str, headers: dict[str, str] | None = None, parameter: str | None = None
) -> JSONResponse:
    """Every error has OpenAI's form. Its client would repeat a failed request twice."""
    kind = "invalid_request_error" if status < 500 else "server_error"
    code = {401: "invalid_api_key", 429: "rate_limit_exceeded"}.get(status)
    error = {"message": message, "type": kind, "param": parameter, "code": code}
    retry = {} if status == 429 else {"X-Should-Retry": "false"}
    return JSONResponse({"error": error}, status, retry | (headers or {}))


def too_large(megabytes: int) -> HTTPException:
    return HTTPException(413, f"The request has more than {megabytes:,} MB, the most for it.")


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings, self._token = app, settings, _token_for(settings.key)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, received, megabytes = Request(scope), 0, self._settings.max_megabytes
        # Browsers share cookies between a machine's ports, and so between its servers.
        cookie, headers = f"xdc_{scope['server'][1]}", dict(_PRIVATE)

        async def limited() -> Message:
            nonlocal received
            message = await receive()
            if (received := received + len(message.get("body", b""))) > megabytes * 10**6:
                raise too_large(megabytes)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(headers)
            await send(message)

        try:
            if scope["path"] != HEALTH:
                self._require_own_site(request)
                self._require_key(request, cookie)
                if "key" in request.query_params:
                    headers["Set-Cookie"] = f"{cookie}={self._token}; HttpOnly; SameSite=Strict"
            if int(request.headers.get("Content-Length", 0)) > megabytes * 10**6:
                raise too_large(megabytes)
        except HTTPException as error:
            await refusal(error.status_code, error.detail)(scope, receive, with_headers)
        else:
            await self._app(scope, limited, with_headers)

    def _require_own_site(self, request: Request) -> None:
        """A foreign name that leads here is how another site would pass for this one."""
        host = request.headers.get("Host", "").lower()
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        if name not in (request.scope["server"][0], *self._settings.hosts):
            raise HTTPException(400, "This server is not known by that name. See --allowed_host.")
        if request.headers.get("Origin") not in (None, f"http://{host}", f"https://{host}"):
            raise HTTPException(403, "Requests from another site are refused.")

    def _require_key(self, request: Request, cookie: str) -> None:
        """The cookie counts only for this server's own pages."""
        scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
        keys = [bearer if scheme.lower() == "bearer" else ""]
        keys += [request.query_params.get("key", "")] if request.scope["path"] == "/" else []
        tokens = list(map(_token_for, keys))
        if request.headers.get("Sec-Fetch-Site") in (None, "none", "same-origin"):
            tokens.append(request.cookies.get(cookie, ""))
        if not any(secrets.compare_digest(own.encode(), self._token.encode()) for own in tokens):
            raise HTTPException(401, _NO_KEY)


def _token_for(key: str) -> str:
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()
