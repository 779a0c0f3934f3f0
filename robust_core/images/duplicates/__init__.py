"""Tidying an album.

1. `links` asks the matcher for enough pairs of copies to connect all copies of a picture.
2. `comparing` lays one copy on another, and tells what was done to it.
3. `worth` puts the connected pictures in order, the one most worth keeping first.
4. `groups` parts those that only a collage connects, and names the rest.
"""
