"""Templates, and the warnings of `check`."""

import json

import pytest

from drivers.core.errors import InputError
from monitor.config.shipped import shipped
from monitor.config.station import load_config
from monitor.config.warnings import config_warnings

WAGON = shipped("config", "wagon.toml").read_text()


def edited(folder, old="", new=""):
    assert old in WAGON
    (folder / "railvib.toml").write_text(WAGON.replace(old, new, 1))
    return folder / "railvib.toml"


@pytest.mark.parametrize("name", ["wagon", "onboard", "trackside"])
def test_the_shipped_configs_give_no_warning(name):
    assert config_warnings(load_config(shipped("config", f"{name}.toml"))) == []


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('channel = "box_2_left"', 'channel = "box_1_left"', "box_1_left and box_2_left use the same channel"),
        ("input = 3", "input = 2", "box_2_left and box_2_right read the same input"),
        ("/dev/ttyUSB0", "/dev/ttyACM0", "open the same port"),
        ("axle = 2", "axle = 1", "the same axle and side"),
        ("= 920", "= 36", "wheel_diameter_mm is 36"),
        ("= 920", "= 9200", "wheel_diameter_mm is 9200"),
        ("rate_hz = 12000", "rate_hz = 1000", "too low for a bearing"),
        ("inner = 11.4", "inner = 11.9", "must be the number of rollers"),
        ("outer = 8.6, inner = 11.4", "outer = 86, inner = 114", "not in Hz"),
        ("ball = 3.5", "ball = 7", "twice the spin"),
        ("cage = 0.43", "cage = 0.57", "the races' orders give 0.43"),
        ("[assets]", "[templates.spare]\n[assets]", "templates.spare: no asset uses it"),
    ],
)
def test_what_is_implausible_is_a_warning(tmp_path, old, new, words):
    assert any(words in warning for warning in config_warnings(load_config(edited(tmp_path, old, new))))


def test_check_shows_the_warnings_and_exits_0(railvib, tmp_path):
    config = edited(tmp_path, "input = 3", "input = 2")
    text, data = railvib("check", "-c", config), railvib("check", "-c", config, "--json")
    (warning,) = json.loads(data.stdout)["warnings"]
    assert (text.returncode, f"Warning: {warning}" in text.stdout) == (0, True)


def test_an_assets_own_keys_win_over_its_templates(tmp_path):
    own = "axle = 4, wheel_diameter_mm = 860, orders = { ball = 3.4 }"
    assets = load_config(edited(tmp_path, "axle = 4", own)).assets
    left, right = assets["box_4_left"], assets["box_4_right"]
    assert (left.wheel_diameter_mm, left.orders.ball, left.orders.outer) == (860, 3.4, 8.6)
    assert (right.wheel_diameter_mm, right.orders.ball, right.place()) == (920, 3.5, {"axle": 4, "side": "right"})


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('template = "box"', 'template = "bx"', "assets.box_1_left.template: there is no template 'bx'"),
        ('template = "box"', "template = [1]", "there is no template"),
        ("wheel_diameter_mm", "wheel_diameter", "templates.box"),
        ('kind = "bearing"', 'template = "box"', "cannot name another one"),
    ],
)
def test_a_bad_template_is_named(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        load_config(edited(tmp_path, old, new))
