"""Finds faulty sensors from their signals alone, for every kind of asset. See docs/sensors.md."""
