"""Picture search: reading files into a gallery, and finding the original of a damaged copy in it."""
