"""Where an installation keeps its files."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
INSTALLED = (PACKAGE / "templates").is_dir()
# A wheel carries templates/ and static/ inside the package; a checkout has them beside it.
RESOURCES = PACKAGE if INSTALLED else PACKAGE.parent


def data_folder() -> Path:
    default = (Path.home() if INSTALLED else RESOURCES) / ".remanent"
    folder = Path(os.environ.get("REMANENT_HOME") or default).expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def stored_secret_key(folder: Path) -> str:
    """The installation's key, made on first use and readable by its owner alone."""
    path = folder / "secret_key"
    if not path.exists():
        handle, draft = tempfile.mkstemp(dir=folder)
        with os.fdopen(handle, "w") as file:
            file.write(secrets.token_urlsafe(50))
        # A link cannot overwrite, so processes that start together agree on one key.
        with suppress(FileExistsError):
            os.link(draft, path)
        os.unlink(draft)
    return path.read_text().strip()
