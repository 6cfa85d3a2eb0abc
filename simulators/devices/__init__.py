"""Simulated devices that send a scenario in the real device's bytes."""
