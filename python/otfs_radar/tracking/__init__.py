"""Tracks, the window that follows them, and the geometry of orbits."""
