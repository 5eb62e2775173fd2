"""Scene files, recordings and detections."""
