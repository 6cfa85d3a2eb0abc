"""What a backup holds, and what is shown when it is all that is left."""

import pytest

from monitor.daemon.engine import Engine
from monitor.store.backup import write_backup
from tests.support.bench import Bench
from tests.support.stations import fatigue

SILL = fatigue(more='curve.below_limit = "extend"')


@pytest.mark.parametrize(("before_s", "after_s", "known"), [(0, 5, False), (5, 5, True), (0, 0, True)])
def test_a_backup_from_before_the_first_damage_does_not_show_it_as_zero(tmp_path, before_s, after_s, known):
    with Bench(tmp_path, SILL) as bench:
        folder, damage = bench.station.journal.folder, bench.run(before_s).asset("sill")["life"]["damage"]
        write_backup(folder)
        early = folder.backup.read_bytes()
        bench.run(after_s)
    if after_s:
        folder.backup.write_bytes(early)
    folder.database.write_bytes(b"")
    with Bench(tmp_path, SILL) as bench:
        assert bench.asset("sill")["life"]["damage"] == (damage if known else None)


def test_backups_come_often_at_first_and_then_hourly(tmp_path):
    with Bench(tmp_path, SILL, station="checkpoint_s = 600") as bench:
        engine, began_s, times_s = Engine(bench.station, bench.clock), bench.clock.elapsed_s, []
        bench.station.journal.back_up = lambda: times_s.append(bench.clock.elapsed_s - began_s)
        while len(times_s) < 14:
            bench.clock.elapsed_s += 2 if len(times_s) < 4 else 16
            engine.step(0)
    assert times_s[:12] == [2**n for n in range(1, 13)]
    assert times_s[-1] - times_s[-2] == 3600
