"""What the lessons need: occluders, curves, bit sets and experiments."""
