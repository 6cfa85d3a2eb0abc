import doctest
import inspect
import json
import re
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import railvib as package
from monitor import api
from simulators.scenario import scenarios

PAGE = (Path(__file__).parents[1] / "docs/python-api.md").read_text("utf-8")
NOISE = np.random.default_rng(1).normal(size=1000)


def test_the_pages_examples_print_what_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    sessions = "\n".join(re.findall(r"```pycon\n(.*?)```", PAGE, re.DOTALL))
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(sessions, {}, "page", None, 0))
    assert outcome.attempted > 10
    assert not outcome.failed


def test_the_page_names_all_that_is_offered():
    for name in [*package.__all__, *api.__all__, *inspect.signature(api.analyze).parameters]:
        assert re.search(rf"`\**{name}\b", PAGE)


@pytest.mark.parametrize(
    ("kind", "scenario", "rate_hz", "length_s", "flags", "settings"),
    [
        ("signal", "side-sill", 200, 5, "", {}),
        ("fatigue", "side-sill", 200, 30, "--eurocode 71", {"curve": {"eurocode": 71}}),
        ("cabinet", "cabinet-jammed", 500, 10, "", {}),
        (
            "bearing",
            "bearing-outer",
            12800,
            5,
            "--rpm 577 --balls 14 --ball-mm 26 --pitch-mm 180",
            {"rpm": 577, "balls": 14, "ball_mm": 26, "pitch_mm": 180},
        ),
        ("gearbox", "gearbox-pinion-tooth", 12800, 6, "--teeth 15,68 --rpm 1500", {"teeth": (15, 68), "rpm": 1500}),
    ],
)
def test_an_array_gives_what_the_command_gives(railvib, tmp_path, kind, scenario, rate_hz, length_s, flags, settings):
    source = scenarios()[scenario](rate_hz, 1)
    samples, unit = source.take(rate_hz * length_s)[:, 0], next(iter(source.channels.values()))
    np.savez(tmp_path / "run.npz", signal=samples, fs=rate_hz)
    printed = railvib("analyze", kind, tmp_path / "run.npz", "--unit", unit, *flags.split(), "--json").stdout
    (expected,) = json.loads(printed)["results"]
    samples.flags.writeable = False
    found = api.analyze(kind, samples, rate_hz=rate_hz, unit=unit, **settings)
    assert found == {key: value for key, value in expected.items() if key not in ("file", "format", "channels")}


def test_several_series_go_by_name():
    source = scenarios()["suspension-sound"](200, 1)
    series = dict(zip(source.channels, source.take(200 * 150).T, strict=True))
    axlebox, frame = list(series)[:2]
    found = api.analyze("suspension", series, rate_hz=200, unit=source.channels, axlebox=axlebox, frame=frame)
    assert 1 < found["natural_frequency_hz"] < 3


def test_a_masked_sample_is_a_lost_one():
    found = api.analyze("signal", np.ma.masked_equal([3, 99, -3], 99), rate_hz=1)
    assert (found["rms"], found["state"]) == (3, "unknown")


@pytest.mark.parametrize(
    ("kind", "samples", "keys", "words"),
    [
        ("baering", NOISE, {}, "did you mean 'bearing'"),
        ("signal", NOISE, {"rate_hz": np.nan}, "rate_hz"),
        ("signal", NOISE.reshape(-1, 2), {}, r"shape \(500, 2\)"),
        ("signal", [], {}, "series of real numbers"),
        ("signal", ["a"], {}, "series of real numbers"),
        ("signal", [[1], [1, 2]], {}, "not a series"),
        ("signal", {"a": NOISE, "b": NOISE[1:]}, {}, "one length"),
        ("signal", {"a": NOISE, "b": NOISE}, {}, "channel: is missing"),
        ("signal", {"left": NOISE}, {"channel": "lefty"}, "did you mean 'left'"),
        ("fatigue", NOISE, {}, "unit: 'signal' needs one of .*MPa"),
        ("fatigue", NOISE, {"unit": "g"}, "needs one of"),
        ("fatigue", NOISE, {"unit": "MPa", "modulus": 70}, "did you mean 'modulus_gpa'"),
    ],
)
def test_bad_arguments_are_refused_with_the_mend(kind, samples, keys, words):
    with pytest.raises(api.InputError, match=words):
        api.analyze(kind, samples, **{"rate_hz": 100, **keys})
