"""USB-audio sensors and sound cards."""
