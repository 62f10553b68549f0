import os
import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "docs" / "client.py"


def test_the_documented_client_works_and_can_be_run_twice(server):
    command, direct = [sys.executable, SCRIPT, server.url, server.token], os.environ | {"no_proxy": "127.0.0.1"}
    first, second = (subprocess.check_output(command, env=direct, text=True, timeout=120) for _ in range(2))
    assert first.startswith("New readings: 4\nEXAMPLE-API is due on 20")
    assert second == first.replace("readings: 4", "readings: 0")
