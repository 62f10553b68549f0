"""The package, installed outside the checkout with only what it declares."""

import shutil
import subprocess
import sys

import pytest

from tests.support.polarization import assert_analyses
from tests.support.server import ROOT, Server

pytestmark = [pytest.mark.thorough, pytest.mark.waits, pytest.mark.skipif(sys.platform == "win32", reason="uses bin/")]


def run(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert not done.returncode, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A new environment, and a git repository of the checkout's files as they are now."""
    folder = tmp_path_factory.mktemp("package")
    for name in run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (folder / "source" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / "source" / name)
    identity = ["-c", "user.name=Remanent", "-c", "user.email=remanent@localhost", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Copy the checkout"]):
        run("git", *step, cwd=folder / "source")
    run(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
    yield folder
    shutil.rmtree(folder / "venv")


@pytest.fixture(scope="module", params=["wheel", "git"])
def server(request, folder, tmp_path_factory):
    """Takes the place of the checkout's server, for `page` too."""
    pip = [sys.executable, "-m", "pip", "--python", folder / "venv/bin/python"]
    if request.param == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, folder / "source")
        [package] = folder.glob("remanent-*.whl")
    else:
        package = f"git+{(folder / 'source').as_uri()}"
    run(*pip, "install", "--no-compile", "--constraint", ROOT / "requirements.txt", package)
    installed = Server(tmp_path_factory.mktemp("installed"), {"PYTHONPATH": ""})
    installed.program = [str(folder / "venv/bin/remanent")]
    try:
        yield installed.start("--demo")
    finally:
        installed.stop()
        run(*pip, "uninstall", "--yes", "remanent")


def test_the_demo_is_analysed_and_shown_with_its_styles_and_charts(server, page):
    assert_analyses(server)
    server.wait_until_idle()
    assert server.api("analyses/?status=failed")["results"] == []
    [analysis, *_] = server.api("analyses/?kind=thinning&status=done")["results"]
    page.goto(f"/equipment/{analysis['equipment']}/thinning/")
    page.wait_for_selector(".js-plotly-plot .main-svg")
    assert page.evaluate("getComputedStyle(document.documentElement).getPropertyValue('--accent')")
    assert "Traceback" not in server.output
