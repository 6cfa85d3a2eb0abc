import base64
import json
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

from drivers.core.block import Block
from drivers.core.units import parse_unit
from monitor.analysis.overview import RecordingOverview
from monitor.assets.base import Channel
from monitor.assets.kinds import kind_names
from monitor.publish.reports import report
from simulators.scenario import scenarios
from tests.support.file_formats import two_channels, write

# A scenario, its rate and length, and the kind's flags.
RUNS = {
    "signal": ("side-sill", 200, 20, "--channel 0"),
    "bearing": ("bearing-outer", 12800, 4, "--channel 0 --rpm 577 --orders 6.1,7.9,3.7,0.43"),
    "cabinet": ("cabinet-jammed", 500, 10, ""),
    "fatigue": ("side-sill", 200, 20, "--channel 0"),
    "gearbox": ("gearbox-pinion-tooth", 12800, 6, "--channel 0 --teeth 15,68 --rpm 1500"),
    "suspension": ("suspension-sound", 200, 150, "--axlebox 0 --frame 1"),
    "temperature": ("boxes-hot", 1, 600, "--channels 0,1,2,3"),
    "track": ("bearing-service-corrugation", 4000, 30, "--channel 0 --speed-channel 3 --wheel-diameter-mm 920"),
    "wheel": ("wheel-out-of-round", 4000, 14, "--channel 0 --speed-channel 3 --wheel-diameter-mm 920"),
}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.tags = "", []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.text += text

    def all(self, wanted):
        return [attributes for tag, attributes in self.tags if tag == wanted]

    def plots(self):
        """Each plot's words."""
        drawings = (base64.b64decode(image["src"].partition(",")[2]) for image in self.all("img"))
        return [" ".join(ElementTree.fromstring(drawing).itertext()) for drawing in drawings]


@pytest.mark.parametrize("kind", ["signal", *kind_names()])
def test_every_kind_gives_its_verdict_and_plots_on_one_page(railvib, tmp_path, kind):
    name, rate_hz, length_s, flags = RUNS[kind]
    scenario = scenarios()[name](rate_hz, 1)
    header = ",".join(f"{name} ({unit})" for name, unit in scenario.channels.items())
    np.savetxt(tmp_path / "run.csv", scenario.take(rate_hz * length_s), "%.7g", ",", header=header)
    command = ["analyze", kind, tmp_path / "run.csv", "--rate-hz", rate_hz, *flags.split(), "--json"]
    ran = railvib(*command, "--report", tmp_path / "run.html")
    assert (ran.returncode, ran.stderr, ran.stdout) == (0, "", railvib(*command).stdout)
    (result,) = json.loads(ran.stdout)["results"]
    page = Page(tmp_path / "run.html")
    assert re.search(f"{kind.capitalize()} report . {result['state']}", page.text)
    assert all(finding["message"] in page.text and finding["advice"] in page.text for finding in result["findings"])
    plots = page.plots()
    assert "Recorded on channel" not in plots[0]
    assert "Recorded on channel" in plots[-1]
    links = [attributes[key] for _, attributes in page.tags for key in ("src", "href") if key in attributes]
    assert all(link.startswith(("data:", "#")) for link in links)


def test_the_users_text_stays_text(railvib, tmp_path):
    name = "<script>x</script> $\\frac$ & 轴"
    path = tmp_path / "<b>run.csv"
    path.write_text(f"t (s),{name}\n0,1\n0.1,2\n<i>\n0.2,0\n", "utf-8")
    assert railvib("analyze", "signal", path, "--report", tmp_path / "run.html").returncode == 0
    page = Page(tmp_path / "run.html")
    assert not page.all("script") + page.all("b") + page.all("i")
    assert name in page.text
    assert name in page.plots()[0]


def test_a_long_batch_lists_all_and_plots_the_last_and_the_worst(railvib, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "MAX_PLOTTED", 2)
    sound, stuck = write(tmp_path, "wav", two_channels(600), 500), write(tmp_path, "csv", np.ones((600, 2)), 500)
    files = [sound, stuck, tmp_path / "absent", sound, sound]
    assert railvib("analyze", "signal", *files, "--channel", 0, "--report", tmp_path / "run.html").returncode == 2
    page = Page(tmp_path / "run.html")
    assert [section["id"] for section in page.all("section")] == ["file-1", "file-4"]
    assert len(page.all("tr")) == 1 + len(files)
    assert "Not analysed: it cannot be read" in page.text


def test_a_batch_begins_with_its_summary_and_its_trend(railvib, tmp_path):
    files = [tmp_path / f"{number}.npy" for number in range(20)]
    for number, file in enumerate(files):
        np.save(file, np.random.default_rng(number).normal(0, 1 + number, 500))
    railvib("analyze", "signal", *files, "--rate-hz", 100, "--report", tmp_path / "run.html")
    page = Page(tmp_path / "run.html")
    assert (page.text.index("20 files") < page.text.index("All files"), "File, in the order" in page.plots()[0]) == (
        True,
        True,
    )
    assert ["open" in each for each in page.all("details")] == [False] * 12 + [True]


def test_a_recording_is_never_taken_for_the_reports_name(railvib, tmp_path):
    path = write(tmp_path, "wav", two_channels(600)[:, 0], 500)
    before = path.read_bytes()
    for name in (path, tmp_path / "absent/run.html"):
        ran = railvib("analyze", "signal", "--report", name, path)
        assert (ran.returncode, ran.stdout) == (2, "")
    assert path.read_bytes() == before


def overview(*blocks):
    seen = RecordingOverview([Channel("z", "tape", 0, parse_unit("g"))], 1000.0)
    for block in blocks:
        seen.feed(block)
    return seen


def test_the_waveform_keeps_a_lone_peak_and_leaves_a_gap_open():
    samples = np.zeros((100_000, 1))
    samples[54_321] = 7
    whole = Block(samples, 1000.0)
    later = Block(samples[:5000], 1000.0, gap=True, start_s=200.0)
    ((band,),) = (chart.series for chart in overview(whole.cut(0, 777), whole.cut(777, 100_000), later).waveforms())
    times_s, highest = np.array(band.x), np.array(band.y_high)
    assert np.nanmax(highest) == 7
    assert times_s[np.nanargmax(highest)] == pytest.approx(54.321, abs=0.3)
    assert np.isnan(highest[(times_s > 100) & (times_s < 199.5)]).all()
    assert highest[np.searchsorted(times_s, 202)] == 0


def test_the_spectrum_holds_a_tones_power_at_its_frequency():
    tone = 5 + 3 * np.sin(2 * np.pi * 120 * np.arange(20_000) / 1000)
    ((line,),) = (chart.series for chart in overview(Block(tone[:, None], 1000.0)).spectra())
    assert line.x[np.argmax(line.y)] == pytest.approx(120, abs=0.5)
    assert np.trapezoid(line.y, line.x) == pytest.approx(3**2 / 2, rel=1e-3)
