"""pandapower's networks, read from `to_json` files or from memory, and written back."""
