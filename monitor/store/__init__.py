"""A station's SQLite database. See docs/storage.md."""
