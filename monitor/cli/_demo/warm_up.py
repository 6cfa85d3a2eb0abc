"""Compiles the later assets' kernels into the cache on a second core, while the demo compiles those of the first."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def compiling_in_parallel(config: Path) -> Iterator[None]:
    if len(os.sched_getaffinity(0)) < 2:
        yield
        return
    command = [sys.executable, "-P", "-m", __name__, str(config)]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.kill()


def _warm_all_but_the_first(path: Path) -> None:
    from monitor.assets.kinds import load_kind
    from monitor.config.station import load_config

    config = load_config(path)
    for name, settings in reversed(list(config.assets.items())[1:]):
        load_kind(settings.kind)(name, settings, config.context()).warm()


if __name__ == "__main__":
    _warm_all_but_the_first(Path(sys.argv[1]))
