"""The OTFS grid, its symbols and the modem."""
