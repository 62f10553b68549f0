"""A small OpenID Connect provider on loopback, which signs in whoever its `claims` describe."""

import base64
import hashlib
import json
import secrets
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote_plus, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import RSAKey

CLIENT_ID, CLIENT_SECRET = "remanent", "secret-of-the-test"


def new_key():
    return RSAKey.generate_key(2048, {"kid": "one"})


def credentials_in(authorization):
    """As RFC 6749, 2.3.1, has them read."""
    return [unquote_plus(part) for part in base64.b64decode(authorization.removeprefix("Basic ")).decode().split(":")]


class Provider(ThreadingHTTPServer):
    def __init__(self, key):
        super().__init__(("127.0.0.1", 0), Handler)
        self.issuer = f"http://127.0.0.1:{self.server_port}"
        self.published_key = self.signing_key = key
        self.claims = {"sub": "s-1", "preferred_username": "ada"}
        self.grants = {}
        self.secret = CLIENT_SECRET

    def tokens(self, form, authorization):
        grant = self.grants.pop(form.get("code"), None)
        digest = hashlib.sha256(form.get("code_verifier", "").encode()).digest()
        if (
            not grant
            or credentials_in(authorization) != [CLIENT_ID, self.secret]
            or grant["code_challenge"] != base64.urlsafe_b64encode(digest).decode().rstrip("=")
            or grant["redirect_uri"] != form["redirect_uri"]
        ):
            return {"error": "invalid_grant"}
        now = int(time.time())
        claims = {"iss": self.issuer, "aud": CLIENT_ID, "iat": now, "exp": now + 300, "nonce": grant["nonce"]}
        tokens = {"access_token": "unused", "token_type": "Bearer"}
        if not self.signing_key:
            return tokens | {"userinfo": self.claims}
        return tokens | {"id_token": jwt.encode({"alg": "RS256", "kid": "one"}, claims | self.claims, self.signing_key)}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url, issuer = urlsplit(self.path), self.server.issuer
        if url.path == "/authorize":
            grant, code = dict(parse_qsl(url.query)), secrets.token_hex()
            self.server.grants[code] = grant
            self.send_response(302)
            self.send_header(
                "Location", f"{grant['redirect_uri']}?{urlencode({'code': code, 'state': grant['state']})}"
            )
            self.end_headers()
        elif url.path == "/keys":
            self.answer({"keys": [self.server.published_key.as_dict(private=False)]})
        elif url.path == "/.well-known/openid-configuration":
            places = {"authorization_endpoint": "authorize", "token_endpoint": "token", "jwks_uri": "keys"}
            facts = {"issuer": issuer, "id_token_signing_alg_values_supported": ["RS256"]}
            self.answer(facts | {name: f"{issuer}/{path}" for name, path in places.items()})
        else:
            self.send_error(404)

    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        self.answer(self.server.tokens(form, self.headers["Authorization"]))

    def answer(self, body):
        self.send_response(400 if "error" in body else 200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *args):
        pass
