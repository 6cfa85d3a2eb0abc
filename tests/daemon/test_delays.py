from monitor.daemon.delays import Delay
from monitor.model.findings import Condition, Finding, State

SAID = {
    "A": (State.ALARM, 0),
    "W": (State.WARNING, 0),
    "n": (State.OK, 0.95),
    ".": (State.OK, 0.5),
    "?": (State.UNKNOWN, 0),
}
SHOWN = {State.ALARM: "A", State.WARNING: "W", State.OK: "."}


def follow(findings, on_s=0, off_s=3):
    """A letter for each second: alarm, warning, near the warning, healthy or unknown."""
    delay, standing, shown = Delay(), State.OK, ""
    for second, letter in enumerate(findings):
        state, limit_ratio = SAID[letter]
        delay.take(Finding(Condition("c", ""), state, limit_ratio=limit_ratio), second, second + 1, hysteresis=0.1)
        standing = delay.severity(standing, on_s, off_s)
        shown += SHOWN[standing]
    return shown


def test_a_fault_must_last_for_the_on_delay():
    assert follow("WW.WWAAA", on_s=3) == ".....WWA"


def test_the_bogies_of_one_train_make_one_alert():
    assert follow(".WA.A..AW....") == ".WAAAAAAAAA.."


def test_a_figure_just_under_the_warning_neither_raises_nor_clears():
    assert follow("nnWnnnnn...") == "..WWWWWWWW."


def test_an_alarm_eases_to_a_warning_only_after_the_off_delay():
    assert follow("AWWAWWWW") == "AAAAAAWW"


def test_not_knowing_clears_nothing_and_counts_for_nothing():
    assert follow("W.???????..") == "WWWWWWWWWW."
    assert follow("W??????WW", on_s=3) == "........W"
