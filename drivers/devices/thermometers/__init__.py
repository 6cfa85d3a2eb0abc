"""Temperatures that Linux shows as files."""
