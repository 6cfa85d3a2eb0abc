"""What several kinds of asset use."""
