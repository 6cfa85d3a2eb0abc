"""Simulated vibration and strain with known parameters. Each module lists its presets in `SCENARIOS`."""
