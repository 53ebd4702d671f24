"""The SQLite file that holds a study: its format, and how it is written and read."""
