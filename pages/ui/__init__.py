"""Widgets and figures that the pages share. Nothing here is an algorithm: those are in robust_core."""
