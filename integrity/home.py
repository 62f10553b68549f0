"""Where an installation keeps its files."""

import os
import secrets
import tempfile
import time
from contextlib import suppress
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
INSTALLED = (PACKAGE / "templates").is_dir()
# A wheel carries templates/ and static/ inside the package; a checkout has them beside it.
RESOURCES = PACKAGE if INSTALLED else PACKAGE.parent
WRITTEN_WITHIN_S = 5


def data_folder() -> Path:
    default = (Path.home() if INSTALLED else RESOURCES) / ".remanent"
    folder = Path(os.environ.get("REMANENT_HOME") or default).expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def stored_secret_key(folder: Path) -> str:
    """The installation's key, made on first use and readable by its owner alone."""
    path = folder / "secret_key"
    if not path.exists():
        # Neither way can overwrite, so processes that start together agree on one key.
        with suppress(FileExistsError):
            _create(path, secrets.token_urlsafe(50))
    deadline = time.monotonic() + WRITTEN_WITHIN_S
    while not (key := path.read_text().strip()):
        if time.monotonic() > deadline:
            raise SystemExit(f"{path} is empty. Delete it, and a new key is made.")
        time.sleep(0.05)
    return key


def _create(path: Path, key: str) -> None:
    handle, draft = tempfile.mkstemp(dir=path.parent)
    try:
        with os.fdopen(handle, "w") as file:
            file.write(key)
        os.link(draft, path)
    except OSError:
        # exFAT and some network shares have no links. Others may then see the file for a moment while it is empty.
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(key)
    finally:
        os.unlink(draft)
