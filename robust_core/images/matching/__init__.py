"""The picture matcher. Data flows one way through it, as `pipeline` shows and docs/matching.md tells.

1. `store` holds the gallery's pictures.
2. `proposers` name a few candidates: a picture, and how the query would lie on it.
3. `measure` compares the query with a candidate, and gives numbers.
4. `decide` turns the numbers into a finding, which holds a verdict.
5. `ranking` or, if nothing was found, `resemblance` puts the pictures in order.
6. `explain` writes the result, and decides nothing.

The steps share some tools: `detail`, `patches` and `subject` compare pictures; `boxes`, `keypoints` and
`refine` find transforms; `scan` and `light` give the paper's distance. `tuning` holds the tuned values.

A *transform* is a 3×3 homography from the query's frame to a gallery picture's, both running from 0 to 1.
"""
