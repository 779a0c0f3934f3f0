"""Cards, charts and text."""
