"""A study: its sheets, its settings and their checks."""
