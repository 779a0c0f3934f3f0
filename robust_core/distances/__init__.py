"""What "near" means: the definitions and their compiled kernels."""
