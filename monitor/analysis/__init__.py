"""Drives an asset over a recording, as the daemon would over a device's samples."""
