"""The editor's server: on loopback only, behind a token, and for one sheet."""

import io
import json
import re
import secrets
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from pathlib import Path
from typing import Any

from PIL import Image

from asperity.errors import InputError

from ..digitized import stated_dpi
from ..scan import read_scan
from ..thumbnails import reduced, white_level
from .preview import Previewer
from .sheet_file import ChangedElsewhereError, SheetFile

TILE_PX = 512
MAX_REQUEST_BYTES = 16_000_000
_PAGE = {file.name: file for file in (files(__package__) / "page").iterdir()}
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class EditorServer(ThreadingHTTPServer):
    def __init__(self, path: Path, port: int = 0) -> None:
        self.sheet_file = SheetFile(path)
        self.scan = read_scan(self.sheet_file.image)
        self.token = secrets.token_urlsafe(24)
        self._white = white_level(self.scan.pixels)
        self._previewer = Previewer(self.scan, self.sheet_file.path.parent)
        self._tracing, self._saving = threading.Lock(), threading.Lock()
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            raise InputError(f"port {port} cannot be used ({error.strerror}). Leave out --port.") from None

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.server_port}/{self.token}/"

    def opening(self) -> dict[str, Any]:
        height, width = self.scan.pixels.shape
        scan = {"width": width, "height": height, "tile": TILE_PX, "dpi": stated_dpi(self.scan)}
        return {"name": self.sheet_file.path.name, "draft": self.sheet_file.draft, "scan": scan}

    def tile(self, level: int, column: int, row: int) -> bytes | None:
        """A square of the scan, reduced 2**level times, as PNG."""
        side = TILE_PX << level
        part = self.scan.pixels[row * side : (row + 1) * side, column * side : (column + 1) * side]
        if not part.size:
            return None
        file = io.BytesIO()
        Image.fromarray(reduced(part, 1 << level, self._white)).save(file, "PNG", compress_level=1)
        return file.getvalue()

    def act(self, action: str, request: dict[str, Any]) -> dict[str, Any]:
        draft = self.sheet_file.checked(request.get("draft"))
        if action == "preview":
            with self._tracing:
                return self._previewer.preview(draft)
        with self._saving:
            try:
                self.sheet_file.save(draft, overwrite=request.get("overwrite") is True)
            except InputError as error:
                changed = isinstance(error, ChangedElsewhereError)
                return {"error": str(error), "changed": changed, "copy": self.sheet_file.text_of(draft)}
        return {}

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # a closed tab is no fault
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: EditorServer
    timeout = 30

    def do_GET(self) -> None:
        if (name := self._admitted()) is None:
            return
        place = re.fullmatch(r"tile/(\d)/(\d{1,5})/(\d{1,5})", name, re.ASCII)
        if name == "sheet":
            self._send_json(HTTPStatus.OK, self.server.opening())
        elif name in _PAGE:
            self._send(HTTPStatus.OK, _TYPES[name.rpartition(".")[2]], _PAGE[name].read_bytes())
        elif place and (tile := self.server.tile(*map(int, place.groups()))):
            self._send(HTTPStatus.OK, "image/png", tile)
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        if (action := self._admitted()) is None:
            return
        length = self.headers.get("Content-Length", "")
        if action not in ("preview", "save"):
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")
        elif not re.fullmatch(r"[0-9]{1,12}", length) or int(length) > MAX_REQUEST_BYTES:
            self._refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "The picks are too large to send.")
        else:
            try:
                request = dict(json.loads(self.rfile.read(int(length))))
            except (ValueError, TypeError, RecursionError):
                return self._refuse(HTTPStatus.BAD_REQUEST, "The request is not a JSON object.")
            try:
                self._send_json(HTTPStatus.OK, self.server.act(action, request))
            except InputError as error:
                self._refuse(HTTPStatus.BAD_REQUEST, str(error))

    def log_message(self, format: str, *args: Any) -> None:
        """Silent: every address holds the token."""

    def _admitted(self) -> str | None:
        """The name asked for, or None after a refusal. Host and Origin keep other sites' pages out."""
        hosts = [f"{name}:{self.server.server_port}" for name in ("127.0.0.1", "localhost")]
        host = self.headers.get("Host")
        token, slash, name = self.path.removeprefix("/").partition("/")
        if (
            host in hosts
            and self.headers.get("Origin") in (None, f"http://{host}")
            and secrets.compare_digest(token.encode(), self.server.token.encode())
            and slash
        ):
            return name or "index.html"
        self._refuse(HTTPStatus.FORBIDDEN, "Open the whole address that `asperity edit` printed.")
        return None

    def _refuse(self, status: HTTPStatus, message: str) -> None:
        self._send_json(status, {"error": message})

    def _send_json(self, status: HTTPStatus, values: dict[str, Any]) -> None:
        self._send(status, "application/json", json.dumps(values).encode())

    def _send(self, status: HTTPStatus, content_type: str, body: bytes) -> None:
        self.send_response(status)
        for key, value in {**_HEADERS, "Content-Type": content_type, "Content-Length": len(body)}.items():
            self.send_header(key, str(value))
        self.end_headers()
        self.wfile.write(body)
