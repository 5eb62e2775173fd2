"""Detections and tracks as files: tables, CSV, JSON Lines and SigMF annotations."""
