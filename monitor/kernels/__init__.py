"""The numba streaming core: arrays and explicit state in, arrays out."""
