"""Estimators behind one interface, and their bounds."""
