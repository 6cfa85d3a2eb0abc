"""ME-Systeme GSV strain amplifiers."""
