"""The receiver's front half for a reference antenna, which hears what nobody told it."""
