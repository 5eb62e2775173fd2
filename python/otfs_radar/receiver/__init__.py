"""The receiver: from a stream of samples to detections and tracks."""
