"""Nearest-neighbour search that ignores the worst coordinates."""
