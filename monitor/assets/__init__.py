"""Monitored parts: a package for each kind of asset."""
