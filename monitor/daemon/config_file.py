"""Compares the config file with the config that runs."""

from drivers.core.errors import InputError
from monitor.config.station import Config, load_config
from monitor.config.toml import read_toml


class ConfigFile:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._stamp: object = None
        self._differs = False

    @property
    def differs(self) -> bool:
        """Comments and layout do not count. The file is read only when it has been written."""
        try:
            status = self._config.path.stat()
            if (stamp := (status.st_mtime_ns, status.st_size, status.st_ino)) != self._stamp:
                self._stamp, self._differs = stamp, True
                self._differs = read_toml(self._config.path) != self._config.document
        except (OSError, InputError):
            return True
        return self._differs

    def load(self) -> Config:
        """Raises InputError if the file is bad, or changes what only a restart can."""
        old, new = self._config, load_config(self._config.path, to_run=True)
        fixed = [f"station.{key}" for key in ("id", "state_dir", "quota_mb") if _differ(old.station, new.station, key)]
        fixed += [key for key in ("http", "mqtt", "notify") if _differ(old, new, key)]
        if fixed:
            raise InputError(f"{old.path}: a change of {' and '.join(fixed)} needs a restart; nothing was applied")
        return new


def _differ(old: object, new: object, key: str) -> bool:
    return bool(getattr(old, key) != getattr(new, key))
