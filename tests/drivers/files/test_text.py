"""Delimited text as people save it."""

import tracemalloc
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.core.errors import InputError
from drivers.files import open_recording
from drivers.files.text import rows as rows_module
from drivers.files.text import stream as stream_module
from tests.support.file_formats import read

VALUES = np.round(np.random.default_rng(5).normal(0, 900, (300, 2)), 2)
HEADER = "time (s),left (g),right (m/s2)"
ROWS = [f"{n / 100:.2f},{left:.2f},{right:.2f}" for n, (left, right) in enumerate(VALUES)]
PLAIN = "\n".join([HEADER, *ROWS, ""])
CONTINENTAL = PLAIN.replace(",", ";").replace(".", ",")
STEP = timedelta(milliseconds=10)
NEW_YEAR = datetime(2023, 12, 31, 23, 59, 58)


@pytest.fixture(params=["interpreted", "compiled"])
def parse(request, tmp_path, monkeypatch):
    """Both paths must read every file alike."""
    monkeypatch.setattr(rows_module, "COMPILED_FROM_BYTES", 0 if request.param == "compiled" else 1 << 40)

    def parse(text, *channels, encoding="utf-8"):
        (tmp_path / "run.csv").write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return read(tmp_path / "run.csv", *channels)

    return parse


def lines(*parts):
    return "\n".join(line for part in parts for line in ([part] if isinstance(part, str) else part)) + "\n"


def cells(change, separator=","):
    return lines(HEADER.replace(",", separator), (separator.join(map(change, row.split(","))) for row in ROWS))


def stamped(header, stamp):
    return lines(
        f"{header},left (g),right (m/s2)", (f"{stamp(n)},{row.partition(',')[2]}" for n, row in enumerate(ROWS))
    )


def dated(header, form):
    return stamped(header, lambda n: form.format(t := NEW_YEAR + n * STEP, t.microsecond // 1000))


SAME_TABLE = {
    "plain": PLAIN,
    "windows": PLAIN.replace("\n", "\r\n"),
    "old mac": PLAIN.replace("\n", "\r"),
    "doubled returns": PLAIN.replace("\n", "\r\r\n"),
    "no last line end": PLAIN.rstrip(),
    "padded with NUL": PLAIN + "\0" * 100,
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "aligned": cells(lambda cell: cell.rjust(10), " "),
    "comma and space": PLAIN.replace(",", ", "),
    "decimal comma": CONTINENTAL,
    "decimal comma and tabs": CONTINENTAL.replace(";", "\t"),
    "decimal comma and spaces": CONTINENTAL.replace(";", " "),
    "decimal comma in quotes": cells(lambda cell: f'"{cell.replace(".", ",")}"'),
    "thousands": cells(lambda cell: f'"{float(cell):,.2f}"'),
    "continental thousands": cells(lambda cell: f"{float(cell):,.2f}".translate({44: 46, 46: 44}), ";"),
    "exponents": cells(lambda cell: f"{float(cell):+.6E}"),
    "fortran": cells(lambda cell: f"{float(cell):.6E}".replace("E", "D")),
    "typographic minus": PLAIN.replace("-", "−"),
    "sep line": "sep=;\n" + CONTINENTAL,
    "titles": lines("Run 7, wagon 2231", "Operator: depot 4", "", "2024", "Gain,100", PLAIN),
    "padded titles": lines("Run 7,,", ",,", PLAIN, ",,", ",,"),
    "comments": lines("# logger 3", "# " + HEADER, ROWS[:100], "# mark", ROWS[100:]),
    "blank lines": PLAIN.replace("\n", "\n\n"),
    "trailing separator": PLAIN.replace("\n", ",\n"),
    "leading separator": lines(f",{line}" for line in [HEADER, *ROWS]),
    "unit row": lines("time,left,right", "s,g,m/s2", ROWS),
    "bracketed unit row": lines("time,left,right", "[s],[g],[m/s2]", ROWS),
    "units spelt otherwise": lines("t / s,left [g],right in m/s2", ROWS),
    "wrapped header cells": lines('"time\n(s)","left\n(g)","right\n(m/s2)"', ROWS),
    "pandas index": lines("," + HEADER, (f"{n},{row}" for n, row in enumerate(ROWS))),
    "named index": lines("No.," + HEADER, (f"{n},{row}" for n, row in enumerate(ROWS, 1))),
    "R row names": lines(HEADER, (f'"{n}",{row}' for n, row in enumerate(ROWS, 1))),
    "text column": lines(HEADER + ",site", (f'{row},"km 4, east"' for row in ROWS)),
    "wrapped text": lines(HEADER + ",site", ROWS[0] + ',"km 4\neast"', (f"{row},east" for row in ROWS[1:])),
    "rare comments": lines(HEADER + ",Comment", ROWS[:9], ROWS[9] + ",start", ROWS[10:]),
    "time last": lines(",".join([*line.split(",")[1:], line.split(",")[0]]) for line in [HEADER, *ROWS]),
    "milliseconds": stamped("time (ms)", lambda n: n * 10),
    "time_ms": stamped("time_ms", lambda n: 5000 + n * 10),
    "microseconds": stamped("t [µs]", lambda n: n * 10_000),
    "negative times": stamped("time (s)", lambda n: f"{n / 100 - 2:.6g}"),
    "epoch": stamped("timestamp", lambda n: f"{1.7e9 + n / 100:.3f}"),
    "epoch in ms": stamped("timestamp", lambda n: 1_700_000_000_000 + 10 * n),
    "epoch in ns": stamped("timestamp", lambda n: 1_700_000_000_000_000_000 + 10**7 * n),
    "unknown word for time": stamped("Amser", lambda n: n / 100),
    "unknown word with a unit": stamped("Muda (ms)", lambda n: n * 10),
    "ISO dates": dated("when", "{:%Y-%m-%dT%H:%M:%S.%f}+01:00"),
    "German dates": dated("Zeit", "{:%d.%m.%Y %H:%M:%S.%f}"),
    "American dates": dated("Date", "{:%m/%d/%Y %I:%M:%S.%f %p}"),
    "date and time apart": dated("Fecha,Hora", "{:%d/%m/%Y,%H:%M:%S.%f}"),
    "time of day": dated("时间", "{:%H:%M:%S}.{:03}"),
    "whole seconds only": dated("time", "{:%Y-%m-%d %H:%M:%S}"),
    "milliseconds apart": dated("time,ms", "{:%Y-%m-%d %H:%M:%S},{}"),
    "a column for each field": stamped(
        "year,month,day,hour,minute,second", lambda n: f"{NEW_YEAR.replace(day=9) + n * STEP:%Y,%m,%d,%H,%M,%S.%f}"
    ),
    "pandas durations": stamped("time", lambda n: f"0 days 00:00:{n / 100:09.6f}"),
    "a word before the names": lines(";Title, a logger", ";Headers, " + HEADER, ROWS),
    "stated rate": lines("Sample rate: 100 Hz", "left (g),right (m/s2)", (row.partition(",")[2] for row in ROWS)),
    "stated step": lines("# dt = 10 ms", "left (g),right (m/s2)", (row.partition(",")[2] for row in ROWS)),
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_the_same_table_saved_another_way(parse, form):
    found = parse(SAME_TABLE[form])
    assert (found.names, found.units, found.rate_hz, found.gaps) == (["left", "right"], ["g", "m/s2"], 100, {})
    assert np.array_equal(found.samples, VALUES)


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        *(("Zeit (s),Träger (µm/m),z", code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        ("Время (с),Хребтовая балка (мкм/м),z", "cp1251"),
        ("Czas (s),Odkształcenie (µm/m),z", "cp1250"),
        ("时间 (s),侧梁应变 (um/m),z", "gb18030"),
        ("時間 (s),側梁ひずみ (um/m),z", "cp932"),
    ],
)
def test_a_channel_answers_to_its_name_in_any_encoding(parse, header, encoding):
    found = parse(lines(header, ROWS), header.split(",")[1].partition(" (")[0].upper(), encoding=encoding)
    assert found.rate_hz == 100
    assert found.units[0] in ("µm/m", "um/m", "microstrain")
    assert np.array_equal(found.samples[:, 0], VALUES[:, 0])


@pytest.mark.parametrize(
    ("header", "encoding"), [("时间,加速度,z", "gb18030"), ("時間,加速度,z", "cp932"), ("시간,가속도,z", "cp949")]
)
def test_a_word_for_time_tells_the_code_page_of_a_short_header(parse, header, encoding):
    assert parse(lines(header, ROWS), encoding=encoding).names == header.split(",")[1:]


def test_a_stray_byte_leaves_utf8_as_it_is(parse):
    found = parse(lines("Zeit (s),Längsträger (µm/m),z", ROWS).encode() + b"# \xff\n")
    assert (found.names[0], found.units[0]) == ("Längsträger", "µm/m")


@pytest.mark.parametrize("choice", ["right", " RIGHT ", "right (m/s2)", "Right [g]", "1", 1])
def test_a_channel_is_chosen_by_name_or_position(parse, choice):
    assert parse(PLAIN, choice).names == ["right"]


@pytest.mark.parametrize("choice", ["time", "2", "-1"])
def test_a_wrong_channel_lists_the_choices(parse, choice):
    with pytest.raises(InputError, match=r"'left' \(0\), 'right' \(1\)"):
        parse(PLAIN, choice)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("5\n", [5]),
        ("0\n1\n", [0, 1]),
        ("1\n2\n3\n4\n5\n", [1, 2, 3, 4, 5]),
        ("5\n5\n5\n5\n5\n", [5] * 5),
        ("0\n5\nNaN\n4\n0\n", [0, 5, np.nan, 4, 0]),
        ("nan\n5\n4\n", [np.nan, 5, 4]),
        ("stress\n-2\n1\n-3\n5\n", [-2, 1, -3, 5]),
        ("Spannung\n-2,5\n0,25\n3\n", [-2.5, 0.25, 3]),
        ("t,stress\n0,1\n0.1,2\n0.2,3\n0.3,4\n0.4,5\n", [1, 2, 3, 4, 5]),
    ],
)
def test_a_very_short_or_one_way_signal_keeps_every_sample(parse, text, values):
    assert np.array_equal(parse(text).samples, np.c_[values], equal_nan=True)


def test_an_alerts_waveform_reads_back(parse):
    times_s, samples = np.arange(-2000, 3000) / 25600, np.random.default_rng(1).normal(size=(5000, 2))
    samples[:40, 0] = samples[1000:1100] = samples[-3:, 1] = np.nan
    table = (f"{t:.6f},{a},{b}".replace("nan", "") for t, (a, b) in zip(times_s, samples, strict=True))
    found = parse(lines("time (s),axlebox (g),other (m/s2)", table))
    assert found[:3] == (["axlebox", "other"], ["g", "m/s2"], 25600)
    assert np.array_equal(found.samples, samples, equal_nan=True)
    assert (found.gaps, found.notes) == ({}, [])


@pytest.mark.parametrize("missing", [1, 2, 50, 100_000])
@pytest.mark.parametrize("row", [1, 150, 299])
def test_a_jump_in_time_is_a_gap_and_not_a_slower_rate(parse, row, missing):
    found = parse(stamped("time (s)", lambda n: f"{(n + missing * (n >= row)) / 100:.2f}"))
    assert (found.rate_hz, found.gaps) == (100, {row: missing})


def test_time_that_starts_again_is_a_gap_of_unknown_length(parse):
    assert parse(lines(HEADER, ROWS, HEADER, ROWS)).gaps == {300: 0}


@pytest.mark.parametrize(("rate_hz", "decimals"), [(800, 3), (1024, 3), (12000, 6), (25600, 4), (3000, 4)])
def test_rounded_times_give_the_true_rate_and_no_gap(parse, rate_hz, decimals):
    found = parse(lines("time (s),z", (f"{n / rate_hz:.{decimals}f},{n % 7}" for n in range(6000))))
    assert found.rate_hz == pytest.approx(rate_hz, rel=5e-4)
    assert found.gaps == {}


def test_a_row_counter_shows_losses_but_may_overflow(parse):
    counts = np.r_[0:100, 103:303] % 256
    found = parse(stamped("record", lambda n: counts[n]))
    assert (found.names, found.rate_hz, found.gaps) == (["left", "right"], None, {100: 3})


def test_one_wild_stamp_beside_a_gap_is_no_gap(parse):
    found = parse(stamped("time (s)", lambda n: f"{(n + 5 * (n == 140) + 9000 * (n >= 150)) / 100:.2f}"))
    assert found.gaps == {150: 9000}


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S.%f", "%d.%m.%Y,%H:%M:%S:%f"])
def test_a_burst_at_the_same_time_each_day_is_a_day_apart(parse, form):
    times = [NEW_YEAR + timedelta(days=n // 100, milliseconds=n % 100 * 10) for n in range(300)]
    found = parse(stamped("date,time" if "," in form else "time", lambda n: times[n].strftime(form)))
    assert (found.rate_hz, found.gaps) == (100, dict.fromkeys([100, 200], 86400 * 100 - 100))


@pytest.mark.parametrize("header", ["speed", "T (°C)", "n (rpm)"])
def test_a_channel_that_rises_evenly_is_no_clock(parse, header):
    found = parse(stamped(header, lambda n: 600 + n / 4))
    assert (len(found.names), found.rate_hz) == (3, None)


def test_a_signal_with_time_in_its_name_is_a_channel(parse):
    assert parse(lines("DE_time,FE_time", (row.partition(",")[2] for row in ROWS))).names == ["DE_time", "FE_time"]


def test_a_sample_lost_every_so_often_is_no_slower_rate(parse):
    found = parse(lines("time (s),z", (f"{(n + n // 500) / 1000:.3f},{n % 7}" for n in range(3000))))
    assert (found.rate_hz, found.gaps) == (1000, dict.fromkeys(range(500, 3000, 500), 1))


def test_jitter_is_no_gap(parse):
    late = np.random.default_rng(2).uniform(0, 0.006, 300)
    found = parse(stamped("time (s)", lambda n: f"{n / 100 + late[n]:.5f}"))
    assert found.rate_hz == pytest.approx(100, rel=2e-3)
    assert found.gaps == {}


def test_whole_steps_in_no_unit_give_no_rate(parse):
    found = parse(stamped("time", lambda n: 2 * n))
    assert (found.names, found.rate_hz) == (["left", "right"], None)


@pytest.mark.parametrize("cell", ["", "NaN", "inf", "n/a", "#DIV/0!", "1e999", "ERR", "1.2.3"])
@pytest.mark.parametrize("row", [0, 150])
def test_a_bad_cell_is_one_lost_sample(parse, row, cell):
    time_s, _, right = ROWS[row].split(",")
    found = parse(lines(HEADER, ROWS[:row], f"{time_s},{cell},{right}", ROWS[row + 1 :]))
    assert np.argwhere(found.samples != VALUES).tolist() == [[row, 0]]
    assert np.isnan(found.samples[row, 0])
    assert [note.startswith(f"line {row + 2},") for note in found.notes] == [True] * (cell in ("ERR", "1.2.3"))


def test_a_spoilt_first_value_is_not_taken_for_the_header(parse):
    found = parse(lines("sill (MPa)", "about 25.31", map(str, VALUES[:, 0])))
    assert found[:2] == (["sill"], ["MPa"])
    assert "line 2, 'about 25.31'" in found.notes[0]


def test_a_row_with_a_cell_too_few_shifts_no_column(parse):
    found = parse(lines(HEADER, ROWS[:50], "0.50,7", ROWS[51:]))
    assert np.isnan(found.samples[50]).all()
    assert "line 52" in found.notes[0]


def test_a_row_cut_by_a_power_failure_is_left_out_and_noted(parse):
    found = parse(PLAIN + "3.00,12")
    assert np.array_equal(found.samples, VALUES)
    assert "cut short" in found.notes[0]


REFUSED = {
    "no table": HEADER + "\n",
    "runs backwards": lines(HEADER, ROWS[::-1]),
    "one number or two": "12,5\n13,7\n",
    "decimals or thousands": 'a,b\n"1,234",567\n"2,345",678\n',
    "over 256 KiB": "1.5," * 100_000,
    "the limit is 1024": ("1.5," * 2000 + "\n") * 5,
    "changes its rate": lines("time (s),z", (f"{n / 100 + max(n - 1500, 0) / 250:.3f},1" for n in range(3000))),
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_cannot_be_read_for_sure_is_refused(parse, words):
    with pytest.raises(InputError, match=words):
        parse(REFUSED[words])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_where_pieces_and_blocks_end_changes_nothing(parse, monkeypatch, encoding):
    monkeypatch.setattr(stream_module, "_CHUNK_BYTES", 1001)
    monkeypatch.setattr(rows_module, "BLOCK_VALUES", 1)
    counts = np.r_[0:2048, 2058:5000, 5001:6000]
    text = lines("time (s),z", (f"{n / 100},{n % 17}" for n in counts)).replace("\n", "\r\n")
    found = parse(text, encoding=encoding)
    assert np.array_equal(found.samples[:, 0], counts % 17)
    assert found.gaps == {2048: 10, 4990: 1}


def test_every_number_is_rounded_as_python_rounds_it(parse):
    chance = np.random.default_rng(4)
    numbers = chance.normal(size=4000) * 10.0 ** chance.integers(-70, 70, 4000)
    spelt = [f"{value:.{n % 22}{'eg'[n % 2]}}" for n, value in enumerate(numbers)] + ["9007199254740993", "0.000", ".5"]
    assert parse(lines("z", spelt)).samples[:, 0].tolist() == list(map(float, spelt))


@settings(max_examples=25)
@given(st.lists(st.text('0123456789.,;-+eE \t"#nax:\r', max_size=12), max_size=8))
def test_odd_lines_read_alike_on_both_paths(tmp_path_factory, odd):
    path = tmp_path_factory.mktemp("odd") / "run.csv"
    path.write_text(lines("a,b", (row.partition(",")[2] for row in ROWS[:80]), odd))
    found = []
    for threshold in (0, 1 << 40):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(rows_module, "COMPILED_FROM_BYTES", threshold)
            found.append(read(path))
    assert np.array_equal(found[0].samples, found[1].samples, equal_nan=True)
    assert found[0].gaps == found[1].gaps


def test_memory_does_not_grow_with_the_length(tmp_path):
    peaks = []
    for rows in (300_000, 300_000, 3_000_000):  # the first loads the compiled path
        (tmp_path / "run.csv").write_text("z\n" + "1.2345\n-0.678\n" * (rows // 2))
        with open_recording(tmp_path / "run.csv") as recording:
            if peaks:
                tracemalloc.start()
            assert sum(block.frames for block in recording.blocks([0], 1.0)) == rows
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
    assert peaks[2] < peaks[1] + 3e6
