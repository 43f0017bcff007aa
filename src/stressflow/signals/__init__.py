"""From raw signals to beats, skin-conductance responses and breaths, with their quality."""
