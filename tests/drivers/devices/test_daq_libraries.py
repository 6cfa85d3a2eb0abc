"""The drivers that go through a vendor's library, and the stand-ins that they are tested on."""

import inspect
import sys

import numpy as np
import pytest

from tests.support.feeds import Ramp, listening, make_source

libraries = pytest.importorskip("tests.support.daq_libraries", exc_type=(ImportError, OSError))
daqhats, nidaqmx, sounddevice = libraries.daqhats, libraries.nidaqmx, libraries.sounddevice


def table(driver, **channel):
    channels = {"a": {"input": "Mod1/ai0" if driver == "nidaqmx" else 0, "unit": "V"} | channel}
    return {"driver": driver, "rate_hz": 8000, "channels": channels}


@pytest.mark.parametrize(
    ("stand_in", "real"),
    [
        (libraries.Board, daqhats.mcc172),
        (libraries.Task, nidaqmx.Task),
        (libraries.AiChannels, nidaqmx.task.collections.AIChannelCollection),
        (libraries.Timing, nidaqmx.task.Timing),
        (libraries.Reader, nidaqmx.stream_readers.AnalogMultiChannelReader),
        (libraries.InputStream, sounddevice.InputStream),
    ],
)
def test_the_stand_ins_have_the_real_signatures(stand_in, real):
    for name, method in vars(stand_in).items():
        if not name.startswith("_"):
            ours = [key for key in inspect.signature(method).parameters if key != "options" or real is daqhats.mcc172]
            theirs = inspect.signature(getattr(real, name))
            theirs.bind(**dict.fromkeys(ours))
            assert ours == [key for key in theirs.parameters if key in ours]


def test_the_properties_and_results_that_are_read_exist():
    assert {"overloaded_chans_exist", "overloaded_chans"} <= set(dir(nidaqmx.task.InStream))
    assert {"ai_channels", "timing", "in_stream"} <= set(dir(nidaqmx.Task))
    assert "samp_clk_rate" in dir(nidaqmx.task.Timing)
    assert all(
        f"{field}=" in inspect.getsource(daqhats.mcc172.a_in_scan_read_numpy) for field in libraries.Scan._fields
    )


@pytest.mark.parametrize(
    ("driver", "module"), [("audio", "sounddevice"), ("nidaqmx", "nidaqmx"), ("mcc172", "daqhats")]
)
def test_a_missing_library_names_its_extra_but_only_when_the_device_is_opened(monkeypatch, driver, module):
    monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.delitem(sys.modules, f"drivers.{driver}", raising=False)
    monkeypatch.delattr(f"drivers.{driver}", raising=False)
    with listening(table(driver)) as listener:
        assert f"pip install 'railvib[{driver}]'" in listener.until_state("down").reason


@pytest.mark.parametrize(("driver", "said"), [("nidaqmx", "NI-DAQmx"), ("mcc172", "daqhats C library")])
def test_the_real_package_without_a_device(driver, said):
    with listening(table(driver) | ({"address": 7} if driver == "mcc172" else {})) as listener:
        assert said in listener.until_state("down").reason


def test_nidaqmx_sets_up_iepe_and_strain_channels_and_reads_its_rate_back(monkeypatch):
    ramp = Ramp(1024 * 2, "V", 0.001)
    channels = {
        "box": {"input": 0, "unit": "g", "sensitivity_mv_g": 100},
        "sill": {"input": "Mod1/ai3", "unit": "microstrain", "bridge": "quarter_i", "gauge_factor": 2.1},
    }
    device = libraries.NidaqmxDevice(ramp)
    device.install(monkeypatch)
    with device, listening(device.source_table() | {"rate_hz": 2000, "channels": channels}) as listener:
        assert listener.until_state("up").rate_hz == 2048
    np.testing.assert_allclose(listener.samples, ramp.at(ramp.numbers(listener.samples)) * [1, 1e6])
    for method, physical, options in device.added:
        inspect.signature(getattr(nidaqmx.task.collections.AIChannelCollection, method)).bind(None, physical, **options)
    (_, box, iepe), (_, sill, gauge) = device.added
    assert (box, iepe["max_val"], iepe["sensitivity"], iepe["current_excit_val"]) == ("Mod1/ai0", 50, 100, 0.002)
    assert (sill, gauge["max_val"], gauge["gage_factor"]) == ("Mod1/ai3", pytest.approx(0.005), 2.1)
    assert gauge["strain_config"] == nidaqmx.constants.StrainGageBridgeType.QUARTER_BRIDGE_I


def test_nidaqmx_marks_a_reported_overload_and_does_without_the_report(monkeypatch):
    device = libraries.NidaqmxDevice(Ramp(2048))
    device.install(monkeypatch)
    device.overloaded = ["Mod1/ai1"]
    with device, listening(device.source_table()) as listener:
        listener.until_state("up")
        device.overloaded = None
        listener.more(0.2)
    assert listener.blocks[0].clipped.all(axis=0).tolist() == [False, True]
    assert listener.blocks[-1].clipped is None


@pytest.mark.parametrize(
    ("channel", "complaint"),
    [
        ({"input": 0}, "or give device"),
        ({"input": "Mod1/ai0:3"}, "name one input"),
        ({"gauge_factor": 2.1}, "add its bridge"),
        ({"excitation_ma": 4}, "add its sensitivity_mv_g"),
        ({"bridge": "full_i", "sensitivity_mv_g": 100}, "not both"),
    ],
)
def test_nidaqmx_refuses_a_muddled_channel(channel, complaint):
    with pytest.raises(ValueError, match=complaint):
        make_source(table("nidaqmx", **channel))


def test_mcc172_powers_and_scales_only_an_accelerometer(monkeypatch):
    ramp = Ramp(1024)
    channels = {"box": {"input": 1, "unit": "g", "sensitivity_mv_g": 100}, "tacho": {"input": 0, "unit": "V"}}
    device = libraries.Mcc172Device(ramp)
    device.install(monkeypatch)
    with device, listening(device.source_table() | {"rate_hz": 1020, "channels": channels}) as listener:
        assert listener.until_state("up").rate_hz == 1024
    samples = listener.samples[:, ::-1]
    np.testing.assert_allclose(samples, ramp.at(ramp.numbers(samples)) * [1, 10])
    assert (device.iepe, device.scanning) == ({0: 0, 1: 1}, False)


def test_nidaqmx_keeps_the_channels_apart_in_a_short_read(monkeypatch):
    channels = {name: {"input": f"Mod1/ai{n}", "unit": "V"} for n, name in enumerate("ab")}
    with libraries.NidaqmxDevice(Ramp(8000)) as device:
        device.install(monkeypatch)
        source = make_source({"driver": "nidaqmx", "rate_hz": 8000, "channels": channels})
        source.open()
        monkeypatch.setattr(source._task.in_stream.module, "fetch", lambda *_: np.tile([1.0, 2.0], (5, 1)))
        assert source.read().samples.tolist() == [[1, 2]] * 5
        source.close()
