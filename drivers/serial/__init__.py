"""Serial ports, and framing of their byte streams."""
