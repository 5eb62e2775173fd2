"""Targets and the echoes that they return."""
