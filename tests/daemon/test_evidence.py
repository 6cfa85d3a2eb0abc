"""Stored waveforms: what they carry, whose lines they show, and that many clients cost no sample."""

import asyncio
import csv
import json
import shlex
import threading
import time

import numpy as np
import pytest
import soundfile
from starlette.exceptions import HTTPException

from drivers.core.block import Block
from monitor.analysis.waveform_spectra import waveform_spectra
from monitor.publish import waveforms
from monitor.publish.web.chart_queue import MAX_WAITING, ChartQueue
from simulators.physics.track import TrackCondition
from tests.support.bearing import RAMP, RATE_HZ, record
from tests.support.bench import Bench
from tests.support.daemon import fetch
from tests.support.stations import cabinet, replay, trains
from tests.support.waiting import wait_for

SOURCE = f"""
[sources.logger]
driver = "text"
port = "loop://"
rate_hz = {RATE_HZ}
channels.box = {{ input = 0, unit = "m/s2" }}
channels.rpm = {{ input = 1, unit = "rpm" }}
channels.other = {{ input = 2, unit = "m/s2" }}
"""
BOX = 'kind = "bearing"\norders = [8.6, 11.4, 3.5, 0.43]\ndiagnose_every_s = 0\n'
BOXES = "".join(f'[assets.{name}]\nchannel = "{name}"\nrpm_channel = "rpm"\n{BOX}' for name in ("box", "other"))
TRACK = TrackCondition()


def fed(folder, frames, other=None):
    other = record(len(frames) / RATE_HZ, seed=9)[:, 0] if other is None else other
    bench, samples = Bench(folder, BOXES, source=SOURCE), np.column_stack([frames[:, :2], other])
    for second in range(len(samples) // RATE_HZ):
        bench.station.take(Block(samples[second * RATE_HZ :][:RATE_HZ], RATE_HZ, source="logger", start_s=second))
    bench.station.checkpoint()
    return bench


def owners(bench, name="box"):
    return waveform_spectra(bench.station.assets[name].waveforms.latest()())["lines"]


@pytest.mark.parametrize("ending", ["wav", "csv"])
@pytest.mark.parametrize("running", [{}, {"running": RAMP}], ids=["steady", "ramp"])
def test_a_download_repeats_the_verdict_with_its_command_or_with_no_flag(tmp_path, railvib, ending, running):
    with fed(tmp_path, record(20, defect="inner", **running)) as bench:
        (alert,) = [alert for alert in bench.listed if alert["code"] == "inner_race"]
        waveform, path = bench.reader.waveform(alert["id"], None), tmp_path / f"a1.{ending}"
        assert railvib("export", "--alert", alert["id"], "-o", path, "-c", bench.config).returncode == 0
    assert path.read_bytes().startswith(b"RIFF") == (ending == "wav")
    for command in (waveforms.analyze_command(waveform, str(path)), f"railvib analyze bearing {path} --channel box"):
        (result,) = json.loads(railvib(*shlex.split(command)[1:], "--json").stdout)["results"]
        assert (result["defect"], result["rate_hz"]) == ("inner", RATE_HZ)


def test_the_csv_keeps_its_header_and_columns_for_other_programs(tmp_path):
    with fed(tmp_path, record(20, defect="outer")) as bench:
        header, first = list(
            csv.reader(waveforms.as_file(bench.reader.waveform(1, None), "csv").decode().splitlines())
        )[:2]
    assert (header[:3], len(first)) == (["time (s)", "box (m/s2)", "rpm (rpm)"], 3)
    assert all(words in header[3] for words in ("rate_hz=12000", "rpm=57", "orders=8.6/11.4/3.5/0.43"))


def test_the_spectra_show_the_defect_its_sidebands_and_the_other_box(tmp_path):
    with fed(tmp_path, record(20, defect="inner")) as bench:
        spectra = waveform_spectra(bench.reader.waveform(1, None), with_peers=True)
    assert spectra["cursors"] == {"outer": 8.6, "inner": 11.4, "ball": 7.0, "cage": 0.43}
    ours = {line["detail"]: line for line in spectra["lines"] if line["owner"] == "bearing"}
    assert {"BPFI", "BPFI, harmonic 2", "sideband of BPFI"} <= ours.keys()
    assert ours["BPFI"]["order"] == pytest.approx(spectra["measured"]["inner"], abs=0.02)
    other = spectra["peers"]["other"]["envelope"]
    assert np.interp(ours["BPFI"]["order"], other["order"], other["amplitude"]) < 0.2 * ours["BPFI"]["amplitude"]


def test_a_line_of_the_mains_or_of_a_neighbour_is_not_the_bearings(tmp_path):
    frames = record(20)
    times_s = np.arange(len(frames)) / RATE_HZ
    frames[:, 0] += 20 * np.exp(-2000 * (times_s % 0.01)) * np.sin(2 * np.pi * 3300 * times_s)
    with fed(tmp_path, frames) as bench:
        assert {line["owner"] for line in owners(bench) if line["amplitude"] > 0.5} == {"mains"}
    (folder := tmp_path / "neighbour").mkdir()
    damaged, frames = record(20, defect="outer", defect_m_s2=200.0)[:, 0], record(20, seed=3)
    frames[:, 0] += 0.1 * damaged
    with fed(folder, frames, damaged) as bench:
        assert [max(owners(bench, name), key=lambda line: line["amplitude"])["owner"] for name in ("box", "other")] == [
            "neighbour",
            "bearing",
        ]


def test_the_lines_of_a_wheel_and_of_corrugation_are_theirs(tmp_path):
    with fed(tmp_path, record(12, track=TRACK, flat_m_s2=300.0)) as bench:
        assert {line["owner"] for line in owners(bench)[:5]} == {"wheel"}
    (folder := tmp_path / "track").mkdir()
    with fed(folder, record(12, track=TrackCondition(corrugation_m_s2=60.0, corrugation_s=(0.0, 12.0)))) as bench:
        assert max(owners(bench), key=lambda line: line["amplitude"])["owner"] == "track"


def test_capture_records_from_now_and_refuses_what_it_cannot_do(tmp_path, daemon, railvib):
    soundfile.write(tmp_path / "box.wav", record(60, defect="outer")[:, 0], RATE_HZ, "FLOAT")
    station = daemon(replay("box", "box.wav", "g", 2) + f'[assets.box]\nchannel = "box"\nrpm = 577\n{BOX}').start()
    wait_for(lambda: station.get("status")["sources"]["box"]["samples"])
    for name in ("now.wav", "now.csv"):
        assert station.run("capture", "box", "--seconds", 3, "-o", tmp_path / name).returncode == 0
        (result,) = json.loads(railvib("analyze", "signal", tmp_path / name, "--json").stdout)["results"]
        assert (result["samples"], result["rate_hz"], result["unit"]) == (3 * RATE_HZ, RATE_HZ, "g")
    for flags, words in ((("box", "--seconds", 61), "60"), (("bx",), "did you mean"), (("box", "-o", "a.txt"), ".wav")):
        refused = railvib("capture", *flags, "-c", station.config)
        assert (refused.returncode, words in refused.stderr) == (2, True)
    station.stop()
    assert "not running" in railvib("capture", "box", "-c", station.config).stderr


def test_the_queue_is_bounded_and_equal_requests_share_their_work():
    computed = []

    async def ask_all():
        queue = ChartQueue()
        asks = (queue.answer("same", 60, lambda: computed.append(1) or b"chart") for _ in range(MAX_WAITING + 3))
        return await asyncio.gather(*asks, return_exceptions=True)

    answers = asyncio.run(ask_all())
    assert (answers.count(b"chart"), sum(isinstance(each, HTTPException) for each in answers)) == (MAX_WAITING, 3)
    assert computed == [1]


def test_many_clients_cost_no_sample_and_no_alert(tmp_path, daemon):
    station = daemon(trains(tmp_path, speed=2).replace(cabinet(), cabinet(more="off_delay_s = 99"))).start()
    wait_for(lambda: station.get("status")["sources"]["shake"]["samples"])
    statuses, done = [], threading.Event()

    def ask(route):
        while not done.is_set():
            statuses.append(fetch(f"{station.url}/api/assets/frame/{route}?{time.monotonic()}")[0])

    clients = [threading.Thread(target=ask, args=(route,)) for route in ("charts", "spectra") * 16]
    for client in clients:
        client.start()
    try:
        station.wait_alert(code="vibration")
    finally:
        done.set()
        for client in clients:
            client.join()
    assert (set(statuses), station.get("status")["sources"]["shake"]["samples_lost"]) == ({200}, 0)
