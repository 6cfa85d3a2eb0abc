"""Files as loggers write them: the rate, the channels and the units must not be silently wrong."""

import json
import zipfile

import nptdms
import numpy as np
import pytest
import scipy.io

from drivers.core.errors import InputError
from simulators.physics.gearbox import GearboxCondition, SimulatedGearbox
from tests.support.file_formats import read, two_channels, write

VALUES = two_channels(600)


@pytest.fixture
def table(tmp_path):
    def written(head, row, count=600):
        lines = [*head, *(row(n, *VALUES[n % 600]) for n in range(count)), ""]
        (tmp_path / "run.csv").write_text("\n".join(lines))
        return tmp_path / "run.csv"

    return written


def test_a_shafts_rate_is_not_the_sample_rate(tmp_path):
    scipy.io.savemat(tmp_path / "run.mat", {"bearing": {"rate": 30, "gs": VALUES[:, 0], "sr": 97656}})
    found = read(tmp_path / "run.mat")
    assert (found.rate_hz, found.notes) == (97656, ["the rate of 97656 Hz is from 'sr', but 'rate' gives 30 Hz"])


def test_a_series_takes_the_time_of_its_own_name(tmp_path):
    np.savez(
        tmp_path / "run", time_1=np.arange(600) / 500, time_2=np.arange(600) / 50, x_1=VALUES[:, 0], x_2=VALUES[:, 1]
    )
    assert [read(tmp_path / "run.npz", name).rate_hz for name in ("x_1", "x_2")] == [500, 50]


def test_a_header_that_disagrees_with_the_time_column_is_said(table):
    found = read(table(["# ODR: 400 Hz", "time (s),z"], lambda n, z, _: f"{n / 100},{z}"))
    assert (found.rate_hz, found.notes) == (
        100,
        ["the rate of 100 Hz is from the time column, but the header gives 400 Hz"],
    )


def test_packets_are_no_gaps_but_a_pause_between_them_is(table):
    found = read(table(["time (ms),z"], lambda n, z, _: f"{n // 10 * 50 + n % 10 + 5000 * (n >= 300)},{z}"))
    assert found.rate_hz == pytest.approx(200, rel=0.04)
    assert list(found.gaps) == [300]
    assert "times of arrival" in found.notes[0]


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("t (s),a,t2 (s),b", lambda n: f"{n / 50},{VALUES[n, 1]}" if n < 100 else ","),
        ("t (s),a,b", lambda n: "" if n % 6 else VALUES[n // 6, 1]),
    ],
)
def test_a_slower_channel_has_its_own_rate_and_no_loss(table, names, cells):
    path = table([names], lambda n, a, _: f"{n / 300:.6f},{a},{cells(n)}")
    found = read(path, "b")
    assert (found.rate_hz, found.gaps, read(path, "a").rate_hz) == (50, {}, 300)
    assert np.array_equal(found.samples[:, 0], VALUES[:100, 1])


def test_samples_that_are_missing_at_random_stay_lost(table):
    found = read(table(["t (s),a,b"], lambda n, a, b: f"{n / 300:.6f},{a},{b if a > 0 else ''}"), "b")
    assert (found.rate_hz, np.isnan(found.samples).sum()) == (300, np.sum(VALUES[:, 0] <= 0))


SETTINGS = ["Record Length,600,Points", "Source,left,", "Vertical Units,V,"]
FORMS = {
    "labels": ([], lambda n, a, b: f"left:{a},right:{b}"),
    "labels with spaces": ([], lambda n, a, b: f"left = {a} right = {b}"),
    "stamped labels": ([], lambda n, a, b: f"10:00:{n / 100:06.3f} -> left={a}\tright={b}"),
    "stamped header": (["10:00:00.000 -> left,right"], lambda n, a, b: f"10:00:{n / 100:06.3f} -> {a},{b}"),
    "tuples": (["left, right"], lambda n, a, b: f"({a}, {b})"),
    "a counter": (["count,left,right"], lambda n, a, b: f"{n},{a},{b}"),
    "start and increment": (
        ["X,left,right,Start,Increment,", "Sequence,V,V,-1,0.01,"],
        lambda n, a, b: f"{n},{a},{b},",
    ),
    "settings beside": ([], lambda n, a, b: f"{SETTINGS[n] if n < 3 else ',,'},{n / 100},{a},"),
}


@pytest.mark.parametrize("form", FORMS)
def test_only_the_samples_are_channels(table, form):
    found = read(table(*FORMS[form]))
    count = 1 if form == "settings beside" else 2
    assert found.names == ["left", "right"][:count]
    assert np.array_equal(found.samples, VALUES[:, :count])


def test_a_spoilt_first_time_stamp_leaves_the_header(table):
    found = read(table(["time (s),z (g),note", "?.000,0.25,x"], lambda n, z, _: f"{n / 100},{z},x"))
    assert (found.names, found.units, found.rate_hz) == (["z"], ["g"], 100)


def test_time_alone_is_no_signal(table):
    with pytest.raises(InputError, match="only the time"):
        read(table(["Timestamp,X,Y,Z"], lambda n, *_: f"{n / 50}"))


def test_an_unknown_scale_is_said_and_its_unit_is_not_used(tmp_path):
    properties = {"unit_string": "g", "NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Reciprocal"}
    with nptdms.TdmsWriter(tmp_path / "run.tdms") as file:
        file.write_segment([nptdms.ChannelObject("run", "z", VALUES[:, 0].copy(), properties)])
    found = read(tmp_path / "run.tdms")
    assert found.units == [""]
    assert "unknown type Reciprocal" in found.notes[0]


@pytest.mark.parametrize(("stored", "unit"), [(b"\xb5m/m", "µm/m"), (b"m/s\xb2", "m/s²"), (b'"g"', "g")])
def test_an_imc_unit_is_read_whole_and_the_librarys_warning_stays_off_stdout(tmp_path, capfd, stored, unit):
    pytest.importorskip("imctermite")
    keys = {
        b"CK": b"1,1",
        b"Nv": b"7,3",
        b"CG": b"1,1,1",
        b"CD": b"1.0E-02,1,1,s,0,0,0",
        b"NT": b"1,1,2026,0,0,0.0",
        b"CC": b"1,1",
        b"CP": b"1,2,4,16,0,0,1,0",
        b"Cb": b"1,0,1,1,0,200,0,200,1,5.0E-03,0,",
        b"CR": b"1,0.5,0.0,1,%d,%s" % (len(stored.strip(b'"')), stored),
        b"CN": b"0,0,0,1,z,0,",
        b"CS": b"1," + np.arange(100, dtype="<i2").tobytes(),
    }
    body = b"".join(b"|%s,1,%d,%s;" % (key, len(value), value) for key, value in keys.items())
    (tmp_path / "run.raw").write_bytes(b"|CF,2,1,1;" + body)
    found = read(tmp_path / "run.raw")
    assert (found.units, found.rate_hz, found.gaps, found.samples[-1, 0]) == ([unit], 100, {}, 49.5)
    assert capfd.readouterr().out == ""
    (tmp_path / "run.raw").write_bytes(b"|CF,2,1,1;" + body[:-42])
    cut = read(tmp_path / "run.raw")
    assert np.array_equal(cut.samples, found.samples[:79])
    assert "cut short" in cut.notes[0]


def test_a_cabinets_axes_are_its_accelerations_in_scaled_counts(table, railvib):
    noise = np.random.default_rng(1).normal(0, 3, 4000)
    head = ["time (s),x,Absolute acceleration,Angular velocity X (°/s)"]
    path = table(head, lambda n, a, b: f"{n / 200},{noise[n]},{9000 * a},{9000 * b}", 4000)
    results = [
        json.loads(railvib("analyze", "cabinet", path, "--unit", "g", "--scale", scale, "--json").stdout)["results"][0]
        for scale in ("0.0005", "0.5")
    ]
    assert [(list(result["axes"]), result["state"]) for result in results] == [(["x"], "ok"), (["x"], "alarm")]
    assert "not taken as axes" in results[0]["notes"][0]


def test_a_folder_or_an_archive_with_a_speed_for_each_file(tmp_path, railvib):
    (folder := tmp_path / "runs").mkdir()
    with zipfile.ZipFile(tmp_path / "runs.zip", "w") as archive:
        for name, rpm in {"run10.wav": 900, "run2.wav": 600, "run3.wav": 700}.items():
            samples = SimulatedGearbox(8000, 0, GearboxCondition(rpm=rpm)).take(80_000)[:, :1]
            archive.write(write(folder, "wav", samples, 8000).rename(folder / name), name)
    (folder / "speeds.csv").write_text("file;rpm\nrun2.wav;600\nrun10;900,0\n")
    for batch in (folder, tmp_path / "runs.zip"):
        flags = ["--unit", "g", "--teeth", "15,68", "--rpm-table", folder / "speeds.csv", "--json"]
        second, third, tenth = json.loads(railvib("analyze", "gearbox", batch, *flags).stdout)["results"]
        assert [second["mesh_hz"], tenth["mesh_hz"]] == pytest.approx([150, 225], rel=0.1)
        assert third["error"] == f"{batch}/run3.wav: --rpm-table has no line for run3.wav"


def test_a_mean_stress_beyond_the_strength_is_an_alarm(table, railvib):
    path = table(["stress (MPa)"], lambda n, *_: f"{510 + 20 * (n % 2)}", 100)
    done = railvib("analyze", "fatigue", path, "--rate-hz", "10", "--mean-stress", "goodman", "--strength-mpa", "500")
    assert "beyond the material's strength" in done.stdout
