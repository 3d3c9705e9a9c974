"""The memetic method: the BRKGA with branch exchange in its decoder."""
