"""Code that several kinds of asset share."""
