"""What a station keeps, in SQLite."""
