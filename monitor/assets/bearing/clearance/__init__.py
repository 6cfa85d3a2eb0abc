"""Radial clearance from the height of the ball-pass pulses."""
