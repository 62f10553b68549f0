"""The Celery worker that `serve` starts, as `python -m integrity.operations.worker`."""

import os
import signal
import sys
import threading
import warnings

from integrity.celery import app


def exit_with_supervisor() -> None:
    """Stop when standard input closes, as it does however the supervisor ends, even by `kill -9`."""
    lifeline = os.dup(0)
    # On Windows, a read that waits on standard input itself can block the loading of libraries.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        os.read(lifeline, 1)
        if sys.platform != "win32":
            # The supervisor made this process the leader of a group that holds only its pool.
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)

    threading.Thread(target=watch, name="lifeline", daemon=True).start()


def pool_options() -> list[str]:
    if sys.platform == "win32":
        return ["--pool=solo"]
    # Two even on one core, since one is kept for short jobs.
    return ["--pool=prefork", "--concurrency=2"]


def main() -> None:
    exit_with_supervisor()
    # `serve` gives this warning itself, in one line.
    warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.worker_main(["--quiet", "worker", f"--hostname=serve-{os.getpid()}@%h", *alone, *pool_options()])


if __name__ == "__main__":
    main()
