"""Decoding JPEG XL files, which takes two libraries.

Only pillow-jxl-plugin gives the colour profile. Only imagecodecs can stop at the header or the first frame.
"""

import math
import re
from ast import literal_eval
from functools import partial

import imagecodecs
import numpy as np

from .depth import from_samples
from .finishing import Clip, Decoded, Header
from .jpeg import open_jpeg

__all__ = ["open_jpeg_xl"]

_MAX_CLIP_SAMPLES = 60_000_000


def open_jpeg_xl(data: bytes) -> Header:
    shape = _shape(data, index=0)
    # With extra channels besides alpha, the channels come first.
    height, width = shape[:2] if shape[-1] <= 4 else shape[-2:]
    return Header((width, height), partial(_decode, data, shape), open_clip=partial(_clip, data, shape))


def _shape(data: bytes, index: int | None) -> tuple[int, ...]:
    """Return the upright shape of frame `index`, or of all frames if that is None, without decoding any.

    imagecodecs has no call for this, but it names the shape when it is handed an array that does not fit.
    """
    try:
        return imagecodecs.jpegxl_decode(data, index=index, out=np.empty(0, np.uint8)).shape
    except ValueError as error:
        if found := re.search(r" shape=(\([\d, ]+\))", str(error)):
            return literal_eval(found[1])
    return imagecodecs.jpegxl_decode(data, index=index).shape  # A later release may word it otherwise.


def _decode(data: bytes, shape: tuple[int, ...], longest: int | None) -> Decoded:
    try:
        is_still = _shape(data, index=None) == shape
    except RuntimeError:  # The frames of a cut animation cannot be counted, but the first may be whole.
        is_still = False
    if is_still:
        return _still(data, longest)
    # pillow-jxl-plugin would give the last frame of an animation.
    return Decoded(from_samples(imagecodecs.jpegxl_decode(data, index=0)))


def _clip(data: bytes, shape: tuple[int, ...]) -> Clip | None:
    """Decode all frames of a small animation, since imagecodecs starts anew for each single one."""
    whole = _shape(data, index=None)
    if whole == shape or math.prod(whole) > _MAX_CLIP_SAMPLES:
        return None
    frames = imagecodecs.jpegxl_decode(data)
    return lambda number: from_samples(frames[number])


def _still(data: bytes, longest: int | None) -> Decoded:
    from pillow_jxl import Decoder

    was_jpeg, info, samples, profile, _ = Decoder()(data)
    if was_jpeg:
        return open_jpeg(bytes(samples)).decode(longest)
    shape = (info.height, info.width, len(info.mode) if info.mode[0] in "LR" else 1)
    width = len(samples) // int(np.prod(shape))
    dtype = "f4" if width == 4 else "f2" if info.mode == "F;16" else f"u{width}"
    return Decoded(from_samples(np.frombuffer(samples, dtype).reshape(shape)), 1, bytes(profile))
