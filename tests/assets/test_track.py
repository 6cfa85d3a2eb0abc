"""The track: corrugation and isolated impacts."""

import json
import math

import numpy as np
import pytest
import soundfile

from monitor.assets.links import Positions
from simulators.physics.track import TrackCondition
from tests.support.axle import RATE_HZ, Axle, analyzed, asset, rolling

M_S = 8 * math.pi * 0.89
CURVE = TrackCondition(corrugation_m_s2=30.0, wavelength_m=0.25, corrugation_s=(10, 20))


@pytest.mark.parametrize("box", [0, 1])
@pytest.mark.parametrize(("name", "least", "most"), [("corrugated", 0.7, 1.0), ("normal", 0.0, 0.1)])
def test_the_real_train(recordings, name, least, most, box):
    frames, rate_hz = soundfile.read(recordings / f"in-service/{name}.wav")
    result = analyzed("track", frames[:, [box, 2]], rate_hz, 840)
    marked_m = sum(each["to_m"] - each["from_m"] for each in result["corrugation"])
    assert least <= marked_m / (frames[:, 2].sum() / 3.6 / rate_hz) <= most
    assert all(220 < each["wavelength_mm"] < 280 for each in result["corrugation"])


def test_corrugation_has_its_place_wavelength_and_level():
    result = analyzed("track", rolling(30, track=CURVE))
    (found,) = result["corrugation"]
    level_db = 20 * math.log10(30 * M_S / (80 / 3.6) / (2 * math.pi * M_S / 0.25) ** 2 / 1e-6)
    assert (found["from_m"], found["to_m"]) == pytest.approx((10 * M_S, 20 * M_S), abs=25)
    assert (found["wavelength_mm"], found["level_db"]) == (pytest.approx(250, rel=0.03), pytest.approx(level_db, abs=2))
    assert (result["state"], result["findings"]) == ("ok", [])


@pytest.mark.parametrize(
    "changes",
    [{}, {"joint_m_s2": 1200.0}, {"flat_m_s2": 900.0}, {"track": TrackCondition(polygon_order=11, polygon_mm=0.2)}],
    ids=["smooth", "joints", "flat", "polygon"],
)
def test_joints_and_the_wheels_own_faults_are_left_out(changes):
    result = analyzed("track", rolling(30, **changes))
    assert (result["corrugation"], result["impacts"]) == ([], [])


def test_isolated_impacts_are_found_at_their_distance():
    impacts = analyzed("track", rolling(40, joint_m_s2=1200.0, joint_every_m=200.0))["impacts"]
    assert len(impacts) >= 4
    assert np.diff([impact["at_m"] for impact in impacts]) == pytest.approx(200, abs=1)


def test_a_station_exports_its_events_with_their_positions(tmp_path, railvib):
    with Axle(tmp_path, asset("rail", "track")) as axle:
        for second, frames in enumerate(np.split(rolling(32, track=CURVE), 32), 1):
            axle.station.context.positions.add(second, 50 + second * M_S / 111_195, 20.0)
            axle.roll(frames, np.zeros(RATE_HZ))
        assert axle.raised == []
    (feature,) = json.loads(railvib("export", "track", "--geojson", "-c", axle.config).stdout)["features"]
    east, north = np.array(feature["geometry"]["coordinates"]).T
    assert (feature["geometry"]["type"], set(east), feature["properties"]["kind"]) == (
        "LineString",
        {20},
        "corrugation",
    )
    assert (north[[0, -1]] - 50) * 111_195 == pytest.approx([10 * M_S, 20 * M_S], abs=25)
    assert railvib("export", "track", "-c", axle.config).stdout.startswith("id,kind,latitude,longitude,")
    assert "export track" in railvib("export", "alerts", "--geojson", "-c", axle.config).stderr


def test_a_position_is_unknown_in_a_tunnel_and_right_across_the_date_line():
    positions = Positions()
    for time_s, longitude in ((0, 179.9998), (1, -179.9998), (2, math.nan), (60, -179.9)):
        positions.add(time_s, 10.0, longitude)
    assert (positions.at(0.75), positions.at(30)) == ({"latitude": 10, "longitude": -179.9999}, None)
