"""Cancels a loud direct signal from a real transmitter, through a real radio."""
