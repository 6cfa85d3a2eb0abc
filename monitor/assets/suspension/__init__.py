"""A vehicle's suspension: the load on a torsion bar, and the health of its damper."""
