"""Lomb-Scargle stress indices, after the Waterloo thesis."""
