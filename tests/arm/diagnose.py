"""One diagnosis through `railvib analyze bearing`, of a simulated defect. `make arm` runs it as aarch64."""

import contextlib
import io
import json
import sys
import tempfile
from pathlib import Path

import soundfile

from monitor.cli.analyze.bearing import command
from simulators.physics.bearing import ORDERS, AxleBoxCondition, SimulatedAxleBox

RATE_HZ = 25_600


def main() -> None:
    truth = AxleBoxCondition(defect="outer", joint_m_s2=1200.0)
    flags = ["--rpm", str(truth.rpm), "--orders", ",".join(map(str, ORDERS.values())), "--unit", "m/s2", "--json"]
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()) as printed:
        path = Path(folder, "axle-box.wav")
        soundfile.write(path, SimulatedAxleBox(RATE_HZ, 0, truth).take(8 * RATE_HZ)[:, 0], RATE_HZ, "FLOAT")
        command.main([str(path), *flags], standalone_mode=False)
    (result,) = json.loads(printed.getvalue())["results"]
    print(f"simulated: {truth.defect}; diagnosed: {result['defect']} ({result['reason']})")
    sys.exit(result["defect"] != truth.defect)


if __name__ == "__main__":
    main()
