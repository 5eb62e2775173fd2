"""Where this copy is installed, and whether it can work there. Standard library only."""
