"""Saving and loading: the file format, and the checks on what a file holds."""
