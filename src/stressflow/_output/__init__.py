"""How jobs write tables, figures and logs."""
