"""Adaptive point-process model of heartbeats, after Roy and Pan."""
