"""Shared code of the commands that query or change a station or a fleet."""
