"""The picture matcher: propose, align, verify, explain. docs/matching.md follows a query through it.

A *transform* is a 3×3 homography from the query's frame to a gallery picture's, both running from 0 to 1.
"""
