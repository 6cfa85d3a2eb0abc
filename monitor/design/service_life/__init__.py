"""A new part's service life from test runs (Vodiannikov et al., 2022)."""
