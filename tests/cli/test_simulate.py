import signal
import subprocess
import sys
import tomllib
from itertools import takewhile

import pytest

from tests.support.feeds import listening


def test_the_printed_table_reads_the_device_through_its_faults(tmp_path):
    link = tmp_path / "amplifier"
    arguments = ["simulate", "gsv", "--channel", "sill", "--number-type", "int24", "--fault", "unplug@2+0.5"]
    command = [sys.executable, "-c", "from monitor.cli.main import main; main()", *arguments, "--link", link]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            printed = "".join(takewhile(str.strip, process.stdout))
            with listening(tomllib.loads(printed)["sources"]["gsv"]) as listener:
                listener.until_state("up")
                listener.until_state("down")
                listener.more(0.5)
        finally:
            process.send_signal(signal.SIGTERM)
    assert listener.lost >= 500
    assert 150 < listener.samples.mean() < 450
    assert (process.returncode, link.is_symlink()) == (0, False)


@pytest.mark.parametrize("device", ["text", "gsv", "dataq", "witmotion", "nmea", "iio"])
def test_each_device_runs_with_nothing_else_given(railvib, device):
    done = railvib("simulate", device, "--seconds", 0.01)
    assert done.returncode == 0
    assert tomllib.loads(done.stdout)["sources"][device]["driver"] == device


def test_scenarios_are_listed(railvib):
    assert "side-sill-overload" in railvib("simulate", "--list-scenarios").stdout


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("gsv --scenario sidesill", "did you mean 'side-sill'"),
        ("gsv --channel strain", "choose from sill"),
        ("gsv --fault fire@1", "the kinds are unplug"),
        ("gsv --model GSV-6 --number-type int24", "has no int24"),
        ("dataq --model DI-1", "choose from DI-2108"),
        ("text --model GSV-6", "--model does not apply to text"),
        ("witmotion --rate-hz 300", "witmotion samples at"),
        ("nmea --scenario cabinet-trains", "needs a scenario with a speed"),
        ("iio --fault junk@1", "has no wire"),
    ],
)
def test_bad_input_is_named(railvib, arguments, complaint):
    done = railvib("simulate", *arguments.split(), "--seconds", 0.01)
    assert (done.returncode, complaint in done.stderr) == (2, True)


def test_a_users_file_or_link_is_not_replaced(railvib, tmp_path):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "link").symlink_to("file")
    for name in ("file", "link"):
        assert railvib("simulate", "text", "--link", tmp_path / name, "--seconds", 0.01).returncode == 2
    assert (tmp_path / "link").read_text() == "mine"
