"""`railvib simulate` for the polled devices and gpsd, read by `railvib check --probe`."""

import json
import subprocess
from itertools import takewhile

import pytest

from tests.support.daemon import RAILVIB


@pytest.mark.system
@pytest.mark.parametrize("arguments", ["modbus", "modbus --model TCP", "onewire", "hwmon", "gpsd"])
def test_the_printed_table_is_a_config_that_reads_the_device(railvib, tmp_path, arguments):
    command = [*RAILVIB, "simulate", *arguments.split(), "--rate-hz", "10"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            printed = "".join(takewhile(str.strip, process.stdout))
            (config := tmp_path / "railvib.toml").write_text(f'[station]\nid = "test"\n{printed}')
            done = railvib("check", "-c", config, "--probe", "--seconds", 2, "--json")
        finally:
            process.terminate()
    assert (done.returncode, process.returncode) == (0, 0), done.stdout + done.stderr
    if arguments != "gpsd":
        (source,) = json.loads(done.stdout)["sources"].values()
        assert [each["mean"] for each in source["channels"].values()] == pytest.approx([21, 23, 25, 27], abs=1.3)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("modbus --model ASCII", "choose from RTU, TCP"),
        ("modbus --model TCP --link unused", "takes no link"),
        ("gpsd --link unused", "takes no link"),
        ("gpsd --scenario bench-temperatures", "gpsd needs a scenario with a speed"),
        ("onewire --scenario side-sill", "needs a scenario with temperatures"),
        ("hwmon --fault junk@1", "has no wire"),
    ],
)
def test_bad_input_is_named(railvib, arguments, complaint):
    done = railvib("simulate", *arguments.split(), "--seconds", 0.01)
    assert (done.returncode, complaint in done.stderr) == (2, True)
