"""Runs an asset on a recording, as the daemon runs it on a device's samples."""
