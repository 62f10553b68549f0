"""The set-up that start.py and test.py share, with pip replaced by a recorder."""

from types import SimpleNamespace

import pytest

from scripts import environment


@pytest.fixture
def pip(tmp_path, monkeypatch):
    recorder = SimpleNamespace(calls=0, status=0)

    def call(command):
        recorder.calls += 1
        return recorder.status

    monkeypatch.setattr(environment, "subprocess", SimpleNamespace(call=call))
    monkeypatch.setattr(environment, "ROOT", tmp_path)
    monkeypatch.setattr(environment, "VENV", tmp_path)
    (tmp_path / "base.txt").write_text("numpy==1\n")
    (tmp_path / "dev.txt").write_text("-r base.txt\npytest==1\n")
    return recorder


def test_installs_again_only_when_a_pin_changes(pip, tmp_path):
    environment.install(tmp_path / "dev.txt")
    environment.install(tmp_path / "dev.txt")
    assert pip.calls == 1
    (tmp_path / "base.txt").write_text("numpy==2\n")
    environment.install(tmp_path / "dev.txt")
    assert pip.calls == 2


def test_going_back_to_earlier_pins_installs_them(pip, tmp_path):
    for pins, name in [("numpy==1", "dev.txt"), ("numpy==2", "base.txt"), ("numpy==1", "dev.txt")]:
        (tmp_path / "base.txt").write_text(pins)
        environment.install(tmp_path / name)
    assert pip.calls == 3


def test_a_failed_installation_is_tried_again(pip, tmp_path):
    pip.status = 1
    with pytest.raises(SystemExit, match=r"Could not install base\.txt"):
        environment.install(tmp_path / "base.txt")
    pip.status = 0
    environment.install(tmp_path / "base.txt")
    assert pip.calls == 2


def test_an_old_python_is_told_what_is_needed(monkeypatch):
    monkeypatch.setattr(environment.sys, "version_info", (3, 9, 18))
    with pytest.raises(SystemExit, match=r"needs Python 3\.11 or newer, and this is 3\.9"):
        environment.require_recent_python()
