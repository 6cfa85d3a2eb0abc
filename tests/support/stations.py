"""Tables for stations' configs, and recordings made to go with them."""

import numpy as np
import soundfile

CABINET_HZ = 500
CWRU_BEARING = "rpm = 1797\norders = { outer = 3.5848, inner = 5.4152, ball = 2.3567, cage = 0.3983 }"


def replay(name, path, unit, speed=0, more=""):
    """A source of one channel, which has the source's name."""
    channel = f'channels.{name} = {{ input = 0, unit = "{unit}" }}'
    return f'[sources.{name}]\ndriver = "replay"\npath = "{path}"\nspeed = {speed}\n{more}\n{channel}\n'


def cabinet(name="frame", channel="shake", more=""):
    """Each train makes an alert of its own."""
    delay = "" if "off_delay_s" in more else "off_delay_s = 15"
    return f'[assets.{name}]\nkind = "cabinet"\nframe = {{ z = "{channel}" }}\n{delay}\n{more}\n'


def fatigue(name="sill", channel="stress", more=""):
    """It has a life at once, and alerts on nothing, however short that is."""
    life = "min_running_h = 0\nlife_warning_h = 0\nlife_alarm_h = 0"
    return f'[assets.{name}]\nkind = "fatigue"\nchannel = "{channel}"\n{life}\n{more}\n'


def mqtt(url, more=""):
    return f'[mqtt]\nurl = "{url}"\n{more}\n'


def trains(folder, count=1, quiet_s=16, amplitude=4.0, speed=0):
    """A cabinet that this many trains shake beyond its limit at 40 Hz, each for 3 s."""
    time_s = np.arange((6 + count * (3 + quiet_s)) * CABINET_HZ) / CABINET_HZ
    within_s = (time_s - 6) % (3 + quiet_s)
    swell = np.where((time_s >= 6) & (within_s < 3), np.sin(np.pi * within_s / 3) ** 2, 0)
    shake = amplitude * swell * np.sin(2 * np.pi * 40 * time_s) + np.random.default_rng(1).normal(0, 0.01, len(time_s))
    soundfile.write(folder / "trains.wav", shake, CABINET_HZ, subtype="FLOAT")
    return replay("shake", "trains.wav", "m/s2", speed) + cabinet()


def stresses(folder, seconds=60, speed=0, name="sill", more=""):
    """A gauge under random stresses that do some damage."""
    stress = np.random.default_rng(2).normal(0, 15, seconds * 200)
    soundfile.write(folder / "stress.wav", stress, 200, subtype="FLOAT")
    return replay("stress", "stress.wav", "MPa", speed) + fatigue(name, more=more)


def without_repeats(messages):
    """Alert messages as a receiver keeps them. A repeat must be the very same message."""
    first = {}
    for message in messages:
        assert first.setdefault(message["seq"], message) == message
    return list(first.values())
