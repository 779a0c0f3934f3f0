"""Find the groups of duplicates among a gallery's pictures.

1. `links` asks the matcher for enough pairs of copies to connect all the copies of each picture.
2. `trees` holds each connected set of pictures, with the transforms between them.
3. `comparing` lays two copies on each other, to confirm them and to find a border or a cover on one.
4. `worth` says which of two copies is better to keep.
5. `groups` separates pictures that only a collage connects, and sorts each group with the best copy first.
"""
