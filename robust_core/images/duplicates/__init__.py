"""Tidying an album.

1. `links` asks the matcher for enough pairs of copies to connect all copies of a picture.
2. `trees` holds the connected pictures, and `comparing` tells what was done to one beside another.
3. `worth` says which of two copies is better to keep.
4. `groups` parts the pictures that only a collage connects, and puts each group in order.
"""
