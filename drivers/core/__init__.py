"""What every driver shares: blocks, units, settings, timing and reconnecting."""
