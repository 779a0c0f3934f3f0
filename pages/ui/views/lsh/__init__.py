"""The views of the page "LSH levels"."""
