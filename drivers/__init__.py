"""Bytes and files in, Blocks out. `drivers.api` is public; every other module is internal."""
