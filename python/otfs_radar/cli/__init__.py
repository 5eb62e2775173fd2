"""The `otfs-radar` command."""
