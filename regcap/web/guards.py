"""Who may ask, and what a browser may do with the answer."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from hmac import compare_digest
from urllib.parse import parse_qs

from flask import Flask, Response, g, request
from werkzeug.http import parse_cookie

LOOPBACK = "127.0.0.1"
UPLOAD_BYTES = 1 << 30
UPLOAD_FILES = 200
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "frame-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
CHARTS_POLICY = POLICY.replace("style-src 'self'", "style-src 'self' 'unsafe-inline'")  # as Matplotlib draws them
HEADERS = {
    "Content-Security-Policy": POLICY,
    "Referrer-Policy": "same-origin",  # under no-referrer, our own forms would come from the origin "null"
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_OWN = ("Content-Security-Policy", "X-Frame-Options")  # a page may give these itself


def _secret() -> str:
    return secrets.token_urlsafe(32)


def _same(given: str, secret: str) -> bool:
    return compare_digest(given.encode(errors="replace"), secret.encode())


@dataclass
class Guard:
    port: int
    key: str = field(default_factory=_secret, repr=False)
    _pass: str = field(default_factory=_secret, repr=False)  # the cookie's value
    _ticket: str = field(default_factory=_secret, repr=False)

    @property
    def address(self) -> str:
        return f"http://{LOOPBACK}:{self.port}/?key={self.key}"

    @property
    def address_for_once(self) -> str:
        """For starting the browser, whose command line other users of the machine can read."""
        return f"http://{LOOPBACK}:{self.port}/?key={self._ticket}"

    @property
    def cookie(self) -> str:
        """A browser keeps one set of cookies for all of a host's ports."""
        return f"regcap-{self.port}"

    def has_key(self, query: str) -> bool:
        given = parse_qs(query).get("key", [""])[0]
        return _same(given, self.key) or _same(given, self._ticket)

    def objection(self, headers: Mapping[str, str], query: str) -> str | None:
        """`headers` are named as in `SEC_FETCH_SITE`."""
        host, names = headers.get("HOST", "").lower(), (LOOPBACK, "localhost")
        if host not in [f"{name}:{self.port}" for name in names] + [*names] * (self.port == 80):
            return "regcap answers only at the address that it printed."
        is_ours = headers.get("SEC_FETCH_SITE", "none") in ("none", "same-origin")
        if not is_ours or headers.get("ORIGIN", f"http://{host}") != f"http://{host}":
            return "regcap does not answer other sites. Paste its address into the address bar."
        cookies = parse_cookie(headers.get("COOKIE", "")).getlist(self.cookie)
        if not self.has_key(query) and not any(_same(each, self._pass) for each in cookies):
            return "This needs the key. Open the whole address that regcap printed, or start regcap again."
        return None

    def protect(self, app: Flask) -> None:
        app.before_request(self._admit)
        app.after_request(self._stamp)

    def _admit(self) -> Response | None:
        headers = {name.removeprefix("HTTP_"): value for name, value in request.environ.items() if name[:5] == "HTTP_"}
        query = request.query_string.decode("latin-1")
        if objection := self.objection(headers, query):
            return Response(objection, 403, mimetype="text/plain")
        g.gave_key = self.has_key(query)
        if _same(request.args.get("key", ""), self._ticket):
            self._ticket = _secret()
        return None

    def _stamp(self, response: Response) -> Response:
        own = {name: response.headers[name] for name in _OWN if name in response.headers}
        response.headers.update(HEADERS | own)
        if g.get("gave_key"):
            response.set_cookie(self.cookie, self._pass, httponly=True, samesite="Strict")
        return response
