"""Signals with known truth. Each module offers its ready-made ones in `SCENARIOS`."""
