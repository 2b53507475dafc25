"""The local web server: the page's own files and its actions, for the holder of the token alone."""

import contextlib
import importlib.util
import json
import secrets
import sys
from collections.abc import Callable
from concurrent.futures import Future
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib import resources
from pathlib import Path
from socketserver import TCPServer
from typing import TYPE_CHECKING, Any
from urllib.parse import parse_qsl

from iso9806.errors import InputError, Iso9806Error
from iso9806.review.snapshot import unexpected

if TYPE_CHECKING:
    from iso9806.review.actions import Actions

_HOST = "127.0.0.1"
_LARGEST_BODY = 1_000_000
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    # The browser itself then refuses any other address. Plotly sets styles from its script.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def plotly_script() -> Path:
    """Plotly's browser code, as its Python package ships it."""
    spec = importlib.util.find_spec("plotly")
    script = (
        Path(spec.origin).parent / "package_data/plotly.min.js" if spec and spec.origin else None
    )
    if not script or not script.is_file():
        remedy = "In the folder of iso9806, run: pip install -c constraints.txt '.[review]'"
        raise InputError("iso9806 review", "it needs the package plotly", remedy)
    return script


class ReviewServer(ThreadingHTTPServer):
    """It listens before the test is evaluated, so that the browser loads the page meanwhile."""

    # On Windows this option would let another program take the same port.
    allow_reuse_address = sys.platform != "win32"
    request_queue_size = 64

    def __init__(self, port: int = 0) -> None:
        self.token = secrets.token_urlsafe(24)
        self.actions: Future[Actions] = Future()
        page = resources.files("iso9806.review") / "page"
        self.files = {f"/{file.name}": file.read_bytes() for file in page.iterdir()}
        self.files["/"] = self.files.pop("/index.html").replace(b"{token}", self.token.encode())
        self.files["/plotly.js"] = plotly_script().read_bytes()
        try:
            super().__init__((_HOST, port), _Handler)
        except OSError as error:
            remedy = "Choose another, or leave --port out."
            raise InputError(f"port {port}", f"cannot be used ({error.strerror})", remedy) from None

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # HTTPServer's own would ask the name service.
        self.server_port = self.server_address[1]

    @property
    def host(self) -> str:
        return _HOST if self.server_port == 80 else f"{_HOST}:{self.server_port}"

    @property
    def address(self) -> str:
        return f"http://{self.host}/?token={self.token}"


class _Handler(BaseHTTPRequestHandler):
    server: ReviewServer
    timeout = 60

    def handle(self) -> None:
        with contextlib.suppress(ConnectionError):  # The page was closed or has moved on.
            super().handle()

    def log_message(self, format: str, *args: Any) -> None:
        """Nothing: the addresses hold the token."""

    def do_GET(self) -> None:
        if not (admitted := self._admitted()):
            return
        path, query = admitted
        if path in self.server.files:
            kind = f"{_TYPES.get(Path(path).suffix, 'text/html')}; charset=utf-8"
            self._send(HTTPStatus.OK, self.server.files[path], kind)
        elif path == "/report.pdf" and (pdf := self.server.actions.result().pdf):
            self._send(HTTPStatus.OK, pdf, "application/pdf")
        else:
            self._answer(lambda actions: actions.get(path[1:], query))

    def do_POST(self) -> None:
        if not (admitted := self._admitted()):
            return
        length = self.headers.get("Content-Length", "")
        if not (length.isdecimal() and len(length) < 10 and int(length) <= _LARGEST_BODY):
            self._refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "The request is too large.")
            return
        body = self.rfile.read(int(length))
        self._answer(lambda actions: actions.post(admitted[0][1:], body))

    def _admitted(self) -> tuple[str, dict[str, str]] | None:
        """The path and query of a request from our own page. Any other is refused."""
        path, _, rest = self.path.partition("?")
        query, host = dict(parse_qsl(rest)), self.server.host
        if (
            self.headers.get_all("Host") == [host]
            and self.headers.get_all("Origin") in (None, [f"http://{host}"])
            and secrets.compare_digest(query.pop("token", "").encode(), self.server.token.encode())
        ):
            return path, query
        self._refuse(HTTPStatus.FORBIDDEN, "Open the whole address that iso9806 review printed.")
        return None

    def _answer(self, act: Callable[["Actions"], dict[str, Any] | None]) -> None:
        try:
            answer = act(self.server.actions.result())
            content = json.dumps(answer, allow_nan=False, separators=(",", ":")).encode()
        except Iso9806Error as error:
            self._refuse(HTTPStatus.UNPROCESSABLE_ENTITY, str(error))
        except Exception as error:
            self._refuse(HTTPStatus.INTERNAL_SERVER_ERROR, unexpected(error))
        else:
            if answer is None:
                self._refuse(HTTPStatus.NOT_FOUND, "There is nothing at this address.")
            else:
                self._send(HTTPStatus.OK, content, "application/json")

    def _refuse(self, status: HTTPStatus, message: str) -> None:
        self._send(status, message.encode(errors="replace"), "text/plain; charset=utf-8")

    def _send(self, status: HTTPStatus, content: bytes, kind: str) -> None:
        self.send_response(status)
        headers = {"Content-Type": kind, "Content-Length": str(len(content)), **_HEADERS}
        if kind == "application/pdf":  # The policy can keep a browser's PDF viewer from starting.
            del headers["Content-Security-Policy"]
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)
