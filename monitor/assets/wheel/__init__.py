"""A wheel, seen from its axle box: diameter, flats and out-of-roundness. See docs/wheel.md."""
