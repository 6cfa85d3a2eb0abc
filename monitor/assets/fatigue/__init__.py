"""Fatigue of a welded structure, from a strain gauge."""
