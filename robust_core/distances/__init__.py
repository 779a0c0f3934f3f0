"""The definitions of the distances, and the compiled kernels that compute and bound them."""
