"""The containers' health checks, as `python -m integrity.operations.health web|worker|scheduler`."""

import os
import socket
import sys
from argparse import ArgumentParser
from http.client import HTTPConnection

from integrity.operations import presence


def web_answers(port: int) -> bool:
    name = os.environ.get("REMANENT_ALLOWED_HOSTS", "").split(",")[0].strip(" .*") or "localhost"
    connection = HTTPConnection("127.0.0.1", port, timeout=5)
    try:
        connection.request("GET", "/healthz", headers={"Host": name})
        return connection.getresponse().status == 200
    except OSError:
        return False


def main() -> None:
    parser = ArgumentParser(description="Exit with 0 if that part of Remanent is running on this machine.")
    parser.add_argument("part", choices=["web", presence.WORKER, presence.SCHEDULER])
    parser.add_argument("--port", type=int, default=8000)
    options = parser.parse_args()
    if options.part == "web":
        healthy = web_answers(options.port)
    else:
        healthy = any(member.host == socket.gethostname() for member in presence.alive(options.part))
    sys.exit(0 if healthy else f"No {options.part} answers on this machine.")


if __name__ == "__main__":
    main()
