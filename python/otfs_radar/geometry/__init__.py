"""Where transmitter, target and receiver are, and the path of the signal between them."""
