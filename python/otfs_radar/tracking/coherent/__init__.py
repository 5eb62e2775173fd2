"""Finds faint targets by integrating a run of frames coherently along a predicted path."""
