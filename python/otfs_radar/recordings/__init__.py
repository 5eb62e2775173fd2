"""Recordings of IQ samples: a reader for each format, and the recorder."""
