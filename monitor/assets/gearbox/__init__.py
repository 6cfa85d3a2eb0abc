"""A pair of gears: damaged teeth by synchronous averaging, and wear against the pair's own baseline."""
