"""The papers' formulas, as pure functions in SI units."""
