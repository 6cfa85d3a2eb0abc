"""The spectrum and the envelope spectrum of a stored waveform, for `GET /api/…/spectra`."""

import numpy as np

from drivers.core.block import Samples
from drivers.core.errors import InputError
from monitor.assets.common import spectra
from monitor.assets.common.order_tracking import ShaftPhase
from monitor.assets.kinds import kind_names, load_kind
from monitor.model.jsonable import Json
from monitor.model.waveform import Waveform

_POINTS, _PEER_POINTS = 12_000, 4000
_LINES = 24
_HARMONICS = 6.3
_USUAL_TOP_ORDER = 60.0
_MIN_TURNS, _MIN_RATE_HZ = 3, 1000.0


def waveform_spectra(waveform: Waveform, channel: int = 0, with_peers: bool = False) -> Json:
    """There is an envelope spectrum if the record has a speed."""
    record, own = waveform.record, waveform.channels
    if channel >= len(own):
        raise InputError(f"channel: the waveform has {len(own)}, counted from 0")
    peers = {each["peer"]: at for at, each in enumerate(record["channels"]) if "peer" in each and not channel}
    columns = [channel, *(peers.values() if with_peers else ())]
    samples = np.frombuffer(waveform.samples, "<f4").reshape(-1, len(record["channels"]))[:, columns].astype(np.float64)
    rate_hz, orders = record["rate_hz"], record.get("orders", {})
    cursors = orders and orders | {"ball": 2 * orders["ball"]}
    raw = [spectra.amplitude_spectrum(column, rate_hz) for column in samples.T]
    result = {
        **{key: record.get(key) for key in ("time", "clock_doubtful", "asset", "rate_hz", "start_s")},
        "channels": own,
        "unit": own[channel]["unit"],
        "lost": int(np.isnan(samples[:, 0]).sum()),
        "spectrum": _curve("hz", *raw[0], _POINTS),
        "envelope": None,
        "shaft_hz": None,
        "cursors": cursors,
        "measured": {},
        "lines": [],
        "peers": {name: {} for name in peers},
    }
    for name, each in zip(peers, raw[1:], strict=False):
        result["peers"][name]["spectrum"] = _curve("hz", *each, _PEER_POINTS)
    phase = ShaftPhase.of_rpm(record["rpm"], len(samples) / rate_hz) if "rpm" in record else None
    if phase and not channel and phase.total_turns >= _MIN_TURNS and rate_hz >= _MIN_RATE_HZ:
        _add_envelopes(result, record | {"channels": [record["channels"][at] for at in columns]}, samples, phase)
    return result


def _add_envelopes(result: Json, record: Json, samples: Samples, phase: ShaftPhase) -> None:
    rate_hz, kind = record["rate_hz"], record["kind"]
    found = load_kind(kind).inspect(record, samples, phase) if kind in kind_names() else None
    if found:
        phase, band_hz, samples = found.phase, found.band_hz, found.samples
    else:
        band_hz = spectra.impulsive_band(samples[:, 0], rate_hz, phase.mean_hz)
    top_order = _HARMONICS * max(result["cursors"].values()) if result["cursors"] else _USUAL_TOP_ORDER
    envelopes = [spectra.envelope_spectrum(column, rate_hz, phase, band_hz, top_order) for column in samples.T]
    orders, amplitudes = envelopes[0]
    result["envelope"] = _curve("order", orders, amplitudes, _POINTS) | {"band_hz": [round(hz) for hz in band_hz]}
    result |= {"shaft_hz": phase.mean_hz, "measured": found.measured if found else {}}
    for at in spectra.strong_lines(amplitudes, _LINES):
        line = {"order": round(float(orders[at]), 3), "amplitude": float(f"{amplitudes[at]:.4g}"), "owner": None}
        result["lines"].append(line | (found.owner(float(orders[at])) if found else {}))
    for peer, envelope in zip(result["peers"].values(), envelopes[1:], strict=False):
        peer["envelope"] = _curve("order", *envelope, _PEER_POINTS)


def _curve(axis: str, x: Samples, amplitudes: Samples, points: int) -> Json:
    x, amplitudes = spectra.with_peaks_kept(x, amplitudes, points)
    digits = 5 - int(np.log10(amplitudes.max() or 1.0))
    return {axis: x.round(4).tolist(), "amplitude": amplitudes.round(min(digits, 300)).tolist()}
