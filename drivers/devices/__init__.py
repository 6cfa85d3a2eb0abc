"""A module or package for each device."""
