"""Five published stress analyses of ECG, skin conductance and respiration."""
