"""The bounded exact scan."""
