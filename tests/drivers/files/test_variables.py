"""How channels, rates and units are found among named arrays."""

import h5py
import nptdms
import numpy as np
import pytest
import scipy.io

from drivers.core.errors import InputError
from tests.support.file_formats import read, two_channels

SAMPLES = two_channels(600)
LEFT, RIGHT = SAMPLES.T.copy()


def mat(tmp_path, **variables):
    scipy.io.savemat(tmp_path / "run.mat", variables, do_compression=True)
    return tmp_path / "run.mat"


def npy(tmp_path, array):
    np.save(tmp_path / "run.npy", array)
    return tmp_path / "run.npy"


@pytest.mark.parametrize(
    "array", [SAMPLES, SAMPLES.T, np.asfortranarray(SAMPLES), SAMPLES[None], SAMPLES.astype(">f4")]
)
def test_time_runs_along_the_longer_side(tmp_path, array):
    found = read(npy(tmp_path, array))
    assert np.array_equal(found.samples, SAMPLES)
    assert found.rate_hz is None


def test_the_fields_of_a_record_array_are_channels(tmp_path):
    found = read(npy(tmp_path, np.rec.fromarrays([np.arange(600) * 4, LEFT], names=["time_ms", "left (g)"])))
    assert (found.names, found.units, found.rate_hz) == (["left"], ["g"], 250)


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (np.array([{}, {}]), "Python objects"),
        (LEFT + 1j, "no series"),
        (np.zeros((3, 4, 5)), "no series"),
        (np.zeros(0), "no series"),
        (np.zeros((1100, 1100), np.int8), "1100 × 1100"),
    ],
)
def test_what_is_no_signal_is_refused(tmp_path, array, words):
    with pytest.raises(InputError, match=words):
        read(npy(tmp_path, array))


def test_a_signal_with_time_in_its_name_is_a_channel(tmp_path):
    found = read(mat(tmp_path, X105_DE_time=LEFT, X105_FE_time=RIGHT, X105RPM=1797), "x105_de_time")
    assert np.array_equal(found.samples[:, 0], LEFT)
    assert found.rate_hz is None


def test_a_jump_in_a_time_vector_is_a_gap(tmp_path):
    found = read(mat(tmp_path, t=np.r_[0:400, 450:650] / 200, left=LEFT))
    assert (found.names, found.rate_hz, found.gaps) == (["left"], 200, {400: 50})


def test_each_struct_has_its_own_rate_and_unit(tmp_path):
    path = mat(tmp_path, axle={"data": LEFT, "sr": 1000, "unit": "g"}, sill={"data": RIGHT, "dt": 0.01, "unit": "MPa"})
    assert read(path, "axle.data")[:3] == (["axle/data"], ["g"], 1000)
    assert read(path, "sill/data")[:3] == (["sill/data"], ["MPa"], 100)
    with pytest.raises(InputError, match=r"differ in rate.*1000 Hz.*100 Hz"):
        read(path)
    with pytest.raises(InputError, match="matches several"):
        read(path, "data")


def test_cells_are_numbered(tmp_path):
    found = read(mat(tmp_path, runs=np.array([LEFT, RIGHT[:500]], object)))
    assert found.names == ["runs_1", "runs_2"]
    assert np.array_equal(found.samples, SAMPLES[:500])
    assert "first 500 of 600" in found.notes[0]


def test_a_table_in_hdf5_gives_a_channel_for_each_column(tmp_path):
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file["axes"] = SAMPLES
        file["axes"].attrs.update(fs=800, unit="m/s2", labels=["a", "b"], nothing=h5py.Empty("f"))
        file["title"] = "a run"
        file["elsewhere"] = h5py.ExternalLink("absent.h5", "/")
    found = read(tmp_path / "run.h5")
    assert found[:3] == (["axes:0", "axes:1"], ["m/s2", "m/s2"], 800)
    assert np.array_equal(found.samples, SAMPLES)


def test_a_tdms_channel_of_dates_times_its_group(tmp_path):
    dates = np.datetime64("2024-05-01T12:00:00", "us") + np.r_[0:300, 310:610] * np.timedelta64(5, "ms")
    with nptdms.TdmsWriter(tmp_path / "run.tdms") as file:
        left = nptdms.ChannelObject("run", "left", LEFT, {"wf_increment": 1.0})
        file.write_segment([nptdms.ChannelObject("run", "when", dates), left])
    found = read(tmp_path / "run.tdms")
    assert (found.names, found.rate_hz, found.gaps) == (["left"], 200, {300: 10})


def test_a_mat_file_that_crashes_scipy_is_refused(tmp_path):
    path = tmp_path / "run.mat"
    scipy.io.savemat(path, {"x": LEFT})
    stored = bytearray(path.read_bytes())
    type_at = stored.index(LEFT.tobytes()) - 8
    stored[type_at] = 14  # a matrix, where scipy looks up a type of number
    path.write_bytes(stored)
    with pytest.raises(InputError, match="damaged"):
        read(path)
