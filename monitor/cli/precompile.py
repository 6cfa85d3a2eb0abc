"""`railvib precompile`."""

import os
import pwd
import tempfile
from pathlib import Path

import click

# As in systemd/railvib.service.
SERVICE_USER = "railvib"
SERVICE_CACHE = Path("/var/cache/railvib")

_EXAMPLES = "onboard.toml", "trackside.toml", "wagon.toml"  # between them, they have every kind of asset


@click.command()
@click.option(
    "-c", "--config", type=click.Path(path_type=Path), help="Also this station's assets, for kinds from other packages."
)
def command(config: Path | None) -> None:
    """Compile all kernels now, so that a station's first start does not have to.

    Run by root or the service's user, it fills the service's cache. Run by anyone else, it fills their own.
    NUMBA_CACHE_DIR names another folder.
    """
    if not os.environ.get("NUMBA_CACHE_DIR"):
        use_service_cache()
    if folder := os.environ.get("NUMBA_CACHE_DIR"):
        _check_writable(Path(folder))
    click.echo("Compiling. On a small board this takes minutes.")
    _compile(config)
    click.echo(f"The kernels are compiled, in {folder or 'the default cache of this user'}.")


def use_service_cache() -> None:
    """If the service is installed and this is root or its user, go on as that user and with its cache."""
    try:
        user = pwd.getpwnam(SERVICE_USER)
    except KeyError:
        return
    if os.geteuid() not in (0, user.pw_uid):
        return
    if os.geteuid() == 0:
        SERVICE_CACHE.mkdir(exist_ok=True)
        os.chown(SERVICE_CACHE, user.pw_uid, user.pw_gid)
        # The service must be able to replace these files, and root must not run code that the service could write.
        os.initgroups(SERVICE_USER, user.pw_gid)
        os.setgid(user.pw_gid)
        os.setuid(user.pw_uid)
    os.environ["NUMBA_CACHE_DIR"] = str(SERVICE_CACHE)


def _check_writable(folder: Path) -> None:
    """numba would silently take another folder."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise OSError(f"the kernels cannot be stored in {folder}: {error.strerror}") from error


def _compile(own_config: Path | None) -> None:
    import numpy as np

    from drivers.files.text.compiled import compiled_parser
    from monitor.assets.kinds import load_kind
    from monitor.config.shipped import shipped
    from monitor.config.station import load_config
    from monitor.kernels import orders
    from monitor.kernels.cycle_sums import accumulate_nonlinear

    for path in filter(None, [own_config, *(shipped("config", name) for name in _EXAMPLES)]):
        config = load_config(path)
        context = config.context()
        for name, settings in config.assets.items():
            load_kind(settings.kind)(name, settings, context).warm()
    # The examples have no tachometer, no non-linear damage and no replayed CSV file.
    orders.warm()
    accumulate_nonlinear(0.0, np.zeros(0), np.zeros(0))
    compiled_parser()
