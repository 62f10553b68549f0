"""The address of Redis, in a form that the broker's library and the cache's read alike."""

from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

CHECKS = ("required", "optional", "none")


def checked(url: str, authority_file: str = "") -> str:
    """With TLS, the certificate and its host name are checked, unless the address itself says otherwise."""
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url
    options = dict(parse_qsl(parts.query))
    # The broker's library takes a word that it does not know to mean that nothing is checked.
    given = options.get("ssl_cert_reqs", "required")
    check = options["ssl_cert_reqs"] = given.lower().removeprefix("cert_")
    if check not in CHECKS:
        raise SystemExit(f"In REDIS_URL, ssl_cert_reqs must be required, optional or none, not {given!r}.")
    options.setdefault("ssl_check_hostname", "false" if check == "none" else "true")
    if authority_file:
        options.setdefault("ssl_ca_certs", authority_file)
    if "ssl_ca_certs" in options and not Path(options["ssl_ca_certs"]).is_file():
        raise SystemExit(f"The certificate authority for Redis, {options['ssl_ca_certs']}, is not a file.")
    return parts._replace(query=urlencode(options)).geturl()
