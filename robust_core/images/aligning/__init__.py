"""The stages behind `alignment`."""
