"""The history-dependent inverse Gaussian model of heartbeats."""
