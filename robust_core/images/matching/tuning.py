"""Every value of the matcher that was chosen by trial, with ``python -m benchmarks.accuracy --tuning``."""

NOISE = 2.0
"""Rounding and JPEG change a pixel by about this many grey levels. Smaller differences count for little."""
SHORTLIST = 8
"""A proposer looks closely at about this many pictures, and a candidate has this many distractors."""

# Proposing

LEAST_INLIERS = 8
"""Keypoints that fit with this many spare inliers are seldom chance, so every such fit is measured."""

# Measuring

PATCH = 8
"""Pictures are compared in square patches with this many pixels on a side."""
PATCHES_AGREE = 0.8
"""Two patches show the same thing if their normalised cross-correlation is above this."""
VERSION = 0.85
"""Two gallery pictures that share this much of their detail are versions of one picture."""

# Deciding

COPY = 0.35
"""A copy repeats this share of the patches. Half a picture gives 0.4, and a shared letterhead 0.3."""
COPY_UNDER_A_FLAT_COVER = 0.28
"""This share is enough if the other patches are blank, since a shared frame would hold other detail."""
PARTIAL = 0.1
"""A partial match repeats this share of the patches. Unrelated photographs stay under it."""
ENOUGH_PATCHES = 200
"""A picture with fewer patches, such as a portrait of 100 pixels, is also judged by its correlation."""
CORRELATION = 0.38
"""A copy that lines up correlates this well. About one second photo of a face in thirty does too."""
CORRELATION_IF_MOVED = 0.7
"""A copy that had to be moved must correlate this well, since moving makes a look-alike fit better too."""
LEFT_BY_NOISE = 2 / 3
"""Noise lowers a true copy's correlation, so the two thresholds above may be scaled by this factor."""
REWRITTEN = 0.1
"""Two pictures are pages of one layout if this share of the patches that differ hold other writing."""
MISALIGNED = 0.1
"""A transform is refined if the finest patches agree this much less than a copy's would."""

# Ranking

GAIN_FROM_MOVING = 0.8
"""Moving brings any picture nearer, so the query is moved only if that leaves this much of the distance."""
PATCHES_KEPT = 0.4
"""Resemblance is measured on this share of the query's patches: those that differ least."""
COLOUR_WEIGHT = 0.6
"""Resemblance weighs colours this much beside edges. They help under a cover, and harm in another light."""
SPECKLED = 0.2
"""A query is speckled if this share of its pixels stand out from their neighbours."""
DAMAGE = 3.5
"""A pixel is damaged if it differs by this many times the mean of the smaller differences."""
LEAST_GAIN = 0.03
"""A shadow is taken to leave at least this much of the light, or about eight grey levels."""
