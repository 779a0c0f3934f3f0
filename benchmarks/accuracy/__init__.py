"""How often real copies are found, and absent ones refused, beside peers."""
