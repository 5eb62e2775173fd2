"""Scene files and catalogues of orbital elements."""
