"""Stress levels from ECG and respiration, after Han et al."""
