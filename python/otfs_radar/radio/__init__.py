"""Settings of radio devices, the transmit front end, and calibration."""
