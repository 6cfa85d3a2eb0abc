"""One thin module per command, found by name. Modules that start with an underscore are shared."""
