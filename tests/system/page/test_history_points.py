"""`/api/history?points=`, which keeps a long trend small."""

import pytest

from tests.support.daemon import fetch
from tests.support.stations import trains


def test_fewer_points_keep_the_peak_the_span_and_the_last_total(daemon, tmp_path):
    station = daemon(trains(tmp_path, count=3), station="history_s = 1").run_to_the_end().start()
    until = f"until={station.get('history')['history'][-1]['time']}"
    whole, few, all_ = (
        station.get(f"history?asset=frame&{until}{n}")["history"] for n in ("", "&points=7", "&points=999")
    )
    assert len(whole) > 50
    assert len(all_) == len(whole)
    assert len(few) == 7
    peaks = [max(stretch["peaks"].get("acceleration_m_s2.z", 0) for stretch in each) for each in (whole, few)]
    assert peaks[0] == peaks[1] > 3
    assert sum(stretch["span_s"] for stretch in few) == pytest.approx(sum(stretch["span_s"] for stretch in whole))
    assert (few[-1]["time"], few[-1]["totals"]) == (whole[-1]["time"], whole[-1]["totals"])
    assert station.get("history?asset=frame&points=7&since=2999-01-01T00:00:00Z") == {"history": []}
    for question in ("points=7", "asset=frame&points=0", "asset=frame&points=many"):
        assert fetch(f"{station.url}/api/history?{question}")[0] == 400
