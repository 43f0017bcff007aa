"""Splits, models and scores that the classifiers share."""
