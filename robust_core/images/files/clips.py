"""Choosing the frame that represents an animation (a clip) in a search.

Unrelated clips often open on the same black frame or title card. So a clip is represented by the first fully
visible frame of the shot that is on screen halfway through, which in most clips is simply the first frame.
That rule picks the same frame in a copy with another size, speed or frame rate; a fixed number or time would
not.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

import numpy as np
from PIL import Image

from ..._support.types import Array
from .finishing import ANIMATED, Clip, clip_of, in_plain_mode

__all__ = ["later_frame", "later_frame_of_image"]

_MAX_TOTAL_PIXELS = 400_000_000
"""Frames are decoded in order, so only a clip's start is looked at: up to this many pixels in all."""
_MAX_FRAMES = 200
_MAX_MILLISECONDS = 8_000
_HALFWAY = 0.49
"""A little under a half, so that the earlier of two equal shots wins whatever the rounding."""
_CUT_DISTANCE = 12
"""Frames whose histograms are this many levels apart belong to different shots."""
_BLANK_CONTRAST = 3
"""A frame with less contrast than this shows nothing but the noise of compression."""
_FAINT_SHARE = 0.5
"""A frame with less than this share of its shot's contrast is part of a fade-in."""


def later_frame(open_clip: Callable[[], Clip | None]) -> Image.Image | None:
    """Return the frame that represents a clip, or None if that is the first or there is no clip."""
    with suppress(Exception):  # Damage further on is no reason to refuse a good first frame.
        if (clip := open_clip()) and (number := _choose(_frames(clip))):
            return clip(number).copy()
    return None


def later_frame_of_image(image: Image.Image) -> Image.Image | None:
    """Return `later_frame` of a caller's loaded PIL image, and leave that image as it was.

    The result is None if the caller has edited the image or moved it to another frame.
    """
    with suppress(Exception):
        if image.format not in ANIMATED or image.tell():
            return None
        # Seeking overwrites an image's pixels, and Pillow's own copies cannot seek.
        twin = object.__new__(type(image))
        vars(twin).update(vars(image))
        twin.im, twin.info = image.im.copy(), dict(image.info)
        if not (clip := clip_of(twin)):
            return None
        try:
            clip(1)  # Seeking away and back decodes the first frame anew, without the caller's edits.
            is_edited = clip(0).tobytes() != in_plain_mode(image).tobytes()
            return None if is_edited else later_frame(lambda: clip)
        finally:
            clip(0)  # The twin uses the caller's decoder, which must end where it began.
    return None


def _frames(clip: Clip) -> Iterator[tuple[Array, float]]:
    """Yield each frame's sorted RGBA values, of shape (n, 4), and its duration in milliseconds."""
    left = float(_MAX_MILLISECONDS)
    with suppress(Exception):  # The clip ends, or is cut short.
        for number in range(_MAX_FRAMES):
            frame = clip(number)
            # Averaging takes out dithering and noise, in which copies differ.
            sample = frame.resize((128, 128), Image.Resampling.NEAREST)
            small = sample.convert("RGBA").convert("RGBa").reduce(4)
            stated = frame.info.get("duration") or 0
            # Browsers show a frame of 10 ms or less for 100 ms.
            duration = min(left, stated if stated > 10 else 100)
            yield np.sort(np.asarray(small, np.float32).reshape(-1, 4), axis=0), duration
            left -= duration
            if left <= 0 or (number + 1) * frame.width * frame.height >= _MAX_TOTAL_PIXELS:
                return


def _choose(frames: Iterable[tuple[Array, float]]) -> int:
    """Return the number of the frame that represents a clip. Blank frames do not count towards its length."""
    quantiles, durations = map(np.array, zip(*frames, strict=True))
    contrast = quantiles.std(axis=1).max(axis=1)
    shown = np.cumsum(durations * (contrast >= _BLANK_CONTRAST))
    middle = int(np.searchsorted(shown, _HALFWAY * shown[-1]))
    steps = _distance(quantiles[:middle], quantiles[1 : middle + 1])
    cuts = np.flatnonzero(steps > _CUT_DISTANCE)
    is_visible = contrast >= _FAINT_SHARE * contrast[middle]
    if is_visible[0] and not (cuts.size and _distance(quantiles[0], quantiles[middle]) > _CUT_DISTANCE):
        return 0
    start = int(cuts.max(initial=-1)) + 1
    start = chosen = start + int(np.argmax(is_visible[start:]))
    # A fade-in lasts while the contrast rises and the frames go on changing at much the same pace.
    pace = steps[start - 1]
    while chosen < middle and contrast[chosen + 1] > contrast[chosen] and steps[chosen] > pace / 2:
        chosen += 1
    return chosen


def _distance(first: Array, second: Array) -> Array:
    """Return the earth mover's distance between histograms, in the channel in which it is largest."""
    return np.abs(first - second).mean(axis=-2).max(axis=-1)
