"""Remaining life from the trend of the vibration level."""
