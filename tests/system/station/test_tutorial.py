"""Follows docs/tutorial.md step by step."""

import json
import re
import shlex
import subprocess
from pathlib import Path

from tests.support.daemon import RAILVIB
from tests.support.waiting import free_port

PAGE = (Path(__file__).parents[3] / "docs" / "tutorial.md").read_text()


def code(language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL))


def test_the_tutorial_ends_with_an_acknowledged_and_cleared_alarm(tmp_path, monkeypatch, railvib):
    monkeypatch.chdir(tmp_path)
    exec(code("python"), {})
    config = code("toml").replace("9477", str(free_port())).replace('"replay"', '"replay"\nspeed = 0')
    Path("railvib.toml").write_text(config)
    output = {}
    for _, command, *arguments in (shlex.split(line, comments=True) for line in code("sh").splitlines()):
        if command == "run":
            done = subprocess.run([*RAILVIB, command, *arguments], capture_output=True, text=True)
        else:
            done = railvib(command, *arguments)
        assert done.returncode == 0, done.stderr
        output[command] = " ".join(done.stdout.split())
    assert "BPFO at 129 Hz" in output["analyze"]
    assert "BPFO at 129 Hz" in Path("axlebox.html").read_text()
    (alert,) = json.loads(railvib("alerts", "--all", "--json").stdout)["alerts"]
    assert (alert["code"], alert["severity"], alert["note"]) == ("outer_race", "alarm", "bearing ordered")
    assert alert["cleared_at"]
