"""The picture matcher. `pipeline` runs its steps in this order, and docs/matching.md explains the method.

1. `store` holds the gallery's pictures.
2. `proposers` suggest a few candidates. Each is a picture, with the transform that lays the query on it.
3. `measure` compares the query with a candidate, and returns numbers.
4. `decide` turns those numbers into a finding, which is the candidate with its verdict.
5. `ranking` puts the pictures in order, or `resemblance` does if no copy was found.
6. `explain` writes the result, and decides nothing.

The other modules are tools for these steps. `detail`, `patches` and `subject` compare pictures. `boxes`,
`keypoints` and `refine` find transforms. `scan` and `light` give the paper's distance. `tuning` holds the
thresholds.

These words have one meaning throughout:

- A *frame* is a picture's coordinate system, from (0, 0) at the top left to (1, 1) at the bottom right.
- A *transform* is a 3×3 homography from the query's frame to a gallery picture's. A query is *moved* if
  its transform is not the identity.
- A *row* is a picture's position in the gallery.
- A *cover* is any occlusion, such as a caption or a sticker.
- A pixel is *unknown* if the query does not show it, for example because it was cropped off.
- Where the query is compared with a gallery picture, `seen` is the query's data and `own` is the picture's.
"""
