"""Decodes the direct signal, so that a receiver needs to know only the pilots."""
