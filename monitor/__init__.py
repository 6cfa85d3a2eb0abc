"""Analysis, alerts, storage and publishing. `monitor.api` is public; every other module is internal."""
