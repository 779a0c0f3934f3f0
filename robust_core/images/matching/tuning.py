"""The matcher's thresholds. They were chosen by trial, with ``python -m benchmarks.accuracy --tuning``."""

NOISE = 2.0
"""The typical error of a pixel after rounding and JPEG compression, in grey levels.

Most of the matcher's other tolerances in grey levels are multiples of this one.
"""
SHORTLIST = 8
"""The usual length of a list of pictures that get a closer look.

Proposers keep this many pictures or a small multiple of it, and a candidate has up to this many distractors.
"""

# Proposing

LEAST_INLIERS = 8
"""A plausible RANSAC fit with at least this many spare inliers (`Fit.support`) becomes a candidate.

Keypoints that match by chance seldom give so many.
"""

# Measuring

PATCH = 8
"""The side, in pixels, of the square patches in which pictures are compared."""
AGREEING_CORRELATION = 0.8
"""Two patches agree, or show the same thing, if their normalised cross-correlation is above this."""
VERSION_SIMILARITY = 0.85
"""The similarity from which two gallery pictures count as versions of one picture.

`Reference` applies it to the share of their patches that agree, and `measure` to the correlation of their
detail. A version is not used as a distractor, since it would cancel all the evidence for a true copy.
"""

# Deciding

COPY_SHARE = 0.35
"""A query is a copy if it repeats at least this share of a picture's detailed patches.

The value lies between the 0.4 that half a picture scores and the 0.3 that the same letterhead on another page
scores. Under heavy noise it is also applied to single pixels.
"""
COPY_SHARE_UNDER_FLAT_COVER = 0.28
"""The lower share that makes a copy if the query is blank in nearly all the patches that do not agree.

Those patches are then likely to be under a flat cover. Another picture in the same border would show other
detail there.
"""
PARTIAL_SHARE = 0.1
"""A query that repeats at least this share of the patches is a partial match. Unrelated photos score less."""
ENOUGH_PATCHES = 200
"""A picture with fewer detailed patches than this is also judged as a whole, mainly by its correlation.

A share of so few patches, as in a portrait that is 100 pixels high, is unreliable.
"""
COPY_CORRELATION = 0.38
"""The least correlation of detail that makes a copy, if the query lines up without being moved.

Another photo of the same face passes this threshold about once in thirty times.
"""
COPY_CORRELATION_IF_MOVED = 0.7
"""The least correlation of detail that makes a copy, if the query had to be moved.

It is higher because a transform that was fitted to a look-alike raises its correlation too.
"""
NOISY_CORRELATION_FACTOR = 2 / 3
"""Noise lowers a true copy's correlation, so the two thresholds above are scaled by as little as this factor.

A smaller factor lets unrelated pictures pass.
"""
REWRITTEN_SHARE = 0.1
"""The `Patches.rewritten_share` from which two pictures are different pages with the same layout.

Such pages, like two bills from one firm, are neither versions nor duplicates of each other.
"""
MISALIGNMENT_GAP = 0.1
"""The shortfall in the share of agreeing patches, at the finest scale, that suggests an inexact transform.

Fine patches suffer first from a small misalignment. So a copy's transform is refined if they score this much
less than a coarser scale, or than `COPY_SHARE`. Unless the refined transform gives stronger evidence, it must
also gain this much to be kept.
"""

# Ranking

MOVED_DISTANCE_RATIO = 0.8
"""When ranking by resemblance, the query is moved only if that cuts its distance to under this fraction.

A small gain means nothing, since a fitted transform brings the query nearer to any picture.
"""
KEPT_PATCH_SHARE = 0.4
"""Resemblance is measured on this share of the query's patches, by weight: those that differ least."""
COLOUR_WEIGHT = 0.6
"""The weight of a patch's colour difference in resemblance, where its edge difference has weight 1.

Colours help when the query is partly covered, but mislead when it is lit differently.
"""
SPECKLED_SHARE = 0.2
"""A query counts as speckled if over this share of its pixels are far from their local median."""
DAMAGE_RATIO = 3.5
"""A pixel counts as damaged if its difference from the original is over this many times the noise.

The noise is estimated as the mean of all smaller differences, plus `NOISE`.
"""
LEAST_GAIN = 0.03
"""The smallest gain that a fitted illumination may have. It would turn white into about eight grey levels.

The query is divided by the gain, so the gain must stay clear of zero.
"""
