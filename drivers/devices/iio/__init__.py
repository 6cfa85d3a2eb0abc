"""Linux Industrial I/O devices."""
