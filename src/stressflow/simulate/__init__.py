"""Simulated recordings from a known stress state."""
