"""What holds for every format."""

import csv
import gzip
import io
import os
import sys
import zipfile

import numpy as np
import pytest

from drivers.core.errors import InputError
from tests.support.file_formats import WRITERS, read, two_channels, write

PUBLIC_BINARIES = [
    "SSX70065.IDE",
    "analyser_case1_v5.mat",
    "big_endian.tdms",
    "binary8byte.uff",
    "float32_bext.wav",
    "imc_accel.raw",
    "mic_ascii.uff",
    "pcm24_bext.wav",
    "sima_riser.h5",
]
PUBLIC_TEXTS = ["catman_strain.head.asc", "cr1000x_nan_gaps.dat", "multi_ch.lvm", "phyphox.csv", "sonic_20hz.head.dat"]


READ_WHEN_CUT = ("wav", "npy", "tdms", "gzip")


def expected_rows(recordings):
    with (recordings / "formats/expected.csv").open(encoding="utf-8") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def test_no_public_sample_is_left_out(recordings):
    assert sorted(expected_rows(recordings)) == sorted(PUBLIC_BINARIES + PUBLIC_TEXTS)


@pytest.mark.parametrize("name", PUBLIC_BINARIES + PUBLIC_TEXTS)
def test_a_public_sample_reads_as_its_own_library_reads_it(recordings, name):
    expected = expected_rows(recordings)[name]
    found = read(recordings / "formats" / name, expected["channel"])
    assert found.rate_hz == pytest.approx(float(expected["rate_hz"]), rel=1e-5)
    assert found.samples.shape == (int(expected["samples"]), 1)
    assert found.samples[0, 0] == pytest.approx(float(expected["first_value"]), rel=1e-9)
    assert np.sqrt(np.nanmean(found.samples**2)) == pytest.approx(float(expected["rms"]), rel=1e-7)
    assert found.units == [expected["units"].removeprefix("full scale")]
    assert found.gaps == ({3: 1} if name == "cr1000x_nan_gaps.dat" else {})
    assert not found.notes


@pytest.mark.parametrize("name", PUBLIC_BINARIES)
@pytest.mark.parametrize("share", [0.01, 0.31, 0.9])
def test_a_cut_public_sample_is_never_taken_for_whole(recordings, tmp_path, capfd, name, share):
    whole = (recordings / "formats" / name).read_bytes()
    (tmp_path / name).write_bytes(whole[: int(len(whole) * share)])
    try:
        said = read(tmp_path / name, 0).notes[0]
    except InputError as error:
        said = str(error)
    assert "cut" in said
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("format", WRITERS)
def test_samples_and_rate_come_back(tmp_path, format):
    samples = two_channels(1001)
    found = read(write(tmp_path, format, samples, 500))
    assert np.array_equal(found.samples, samples)
    assert found.rate_hz == 500
    assert found.names == (["0", "1"] if format in ("wav", "npy") else ["left", "right"])
    assert found.units == (["", ""] if format in ("wav", "npy", "npz", "mat", "mat4") else ["g", "g"])


@pytest.mark.parametrize("format", READ_WHEN_CUT)
def test_a_file_that_a_power_cut_ended_gives_its_whole_samples(tmp_path, format):
    samples = two_channels(10_001)
    path = write(tmp_path, format, samples, 500)
    os.truncate(path, path.stat().st_size * 9 // 10)
    found = read(path)
    assert 6600 < len(found.samples) < 9100
    assert np.array_equal(found.samples, samples[: len(found.samples)])
    assert "cut short" in found.notes[0]


@pytest.mark.parametrize("format", ["parquet", "mdf"])
def test_a_long_file_is_read_in_slices(tmp_path, format):
    samples = two_channels(200_001)
    assert np.array_equal(read(write(tmp_path, format, samples, 500)).samples, samples)


@pytest.mark.parametrize("format", [format for format in WRITERS if format not in ("csv", *READ_WHEN_CUT)])
def test_a_cut_file_is_refused(tmp_path, format):
    path = write(tmp_path, format, two_channels(1001), 500)
    os.truncate(path, path.stat().st_size * 4 // 5)
    with pytest.raises(InputError, match="cut short"):
        read(path)


@pytest.mark.parametrize("format", ["csv", "wav", "npy", "npz", "tdms", "uff", "uffb"])
def test_a_spoilt_byte_gives_samples_or_a_refusal(tmp_path, format):
    path = write(tmp_path, format, two_channels(40), 500)
    whole, chance, refusals = path.read_bytes(), np.random.default_rng(2), 0
    for place in range(0, 240, 7):
        path.write_bytes(whole[:place] + chance.bytes(2) + whole[place + 2 :])
        try:
            assert not np.isinf(read(path).samples).any()
        except InputError:
            refusals += 1
    assert refusals < 35


def _zipped(name):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(name, "1\n2\n")
    return packed.getvalue()


FOREIGN = {
    "empty": b"",
    "office document": _zipped("[Content_Types].xml"),
    "archive inside an archive": gzip.compress(_zipped("run.csv")),
    "over 200 times its size": gzip.compress(b"0\n" * 500_000) * 100,
    "PDF": b"%PDF-1.7\n1 0 obj\n",
    "HTML": b"<!DOCTYPE html>\n<p>1</p>\n",
    "JSON": b'{"z": [\n1,\n2,\n3\n]}',
    "Git LFS": b"version https://git-lfs.github.com/spec/v1\nsize 12\n",
    "convert it to TOA5": b'"TOB3","1"\r\n',
    "neither text nor": np.random.default_rng(3).bytes(5000),
    "no table of numbers": b"Dear depot,\nthe 3 wagons are due on 4 May.\n",
}


@pytest.mark.parametrize("words", FOREIGN)
def test_a_foreign_file_is_named_for_what_it_is(tmp_path, words):
    (tmp_path / "run.csv").write_bytes(FOREIGN[words])
    with pytest.raises(InputError, match=words):
        read(tmp_path / "run.csv")


def test_what_is_no_file_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, words in {"pipe": "a pipe", "": "a folder", "absent": "No such file"}.items():
        with pytest.raises(InputError, match=words):
            read(tmp_path / name)


def test_a_missing_library_names_the_extra(tmp_path, monkeypatch):
    path = write(tmp_path, "hdf5", two_channels(10), 500)
    monkeypatch.delitem(sys.modules, "drivers.files.hdf5", raising=False)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"h5py.*railvib\[formats\]"):
        read(path)
