"""Showing things: picture cards, charts, text, download buttons and our own components."""
