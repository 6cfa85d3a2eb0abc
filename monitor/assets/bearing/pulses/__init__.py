"""Shock pulse detection, which runs on every sample."""
