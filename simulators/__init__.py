"""Physics with known truth, and devices that speak real wire protocols. Internal."""
