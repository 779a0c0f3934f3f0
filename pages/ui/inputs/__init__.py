"""Choosing the gallery and the query."""
