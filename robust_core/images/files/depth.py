"""Converting samples of any bit depth to 8 bits.

A file seldom says how many of its 16 bits are in use. Stretching each picture to its own extremes would
make a dark picture bright and let an occluder change every other pixel, so the value that stands for white
is chosen from a short list instead.
"""

from typing import Any

import numpy as np
from PIL import Image

__all__ = ["from_samples"]

_WHITE_16 = 65535
# Resampling and noise push floats a little past black and white. Up to this share of the range, the excess
# is clipped and does not change the scale.
_OVERSHOOT = 0.25


def from_samples(samples: np.ndarray, key: Any = None) -> Image.Image:
    """Make an 8-bit picture from samples of any real type.

    Parameters
    ----------
    samples : ndarray of shape (height, width) or (height, width, channels)
        Booleans, integers or floats. The last of 2 or 4 channels is alpha, and NaN is transparent.
    key : number or tuple of numbers, optional
        A colour that is transparent.

    Returns
    -------
    PIL.Image.Image
        In mode L, LA, RGB or RGBA.
    """
    samples = np.atleast_3d(samples)
    colour = samples[..., : 3 if samples.shape[2] >= 3 else 1]
    # Alpha gets its own scale: 12-bit colour often comes with 16-bit alpha.
    alpha = _to_8_bits(samples[..., -1:]) if samples.shape[2] in (2, 4) else None
    hidden = np.isnan(samples).any(axis=2) if samples.dtype.kind == "f" else None
    if key is not None:
        hidden = (colour == np.asarray(key)).all(axis=2)
    if hidden is not None and hidden.any():
        alpha = np.where(hidden[..., None], np.uint8(0), np.uint8(255) if alpha is None else alpha)
    if alpha is None:
        pixels = _to_8_bits(colour)
    else:
        pixels = np.concatenate([_to_8_bits(colour, alpha[..., 0] > 0), alpha], axis=2)
    return Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)


def _to_8_bits(samples: np.ndarray, visible: np.ndarray | None = None) -> np.ndarray:
    """Scale samples to 0..255. The scale is chosen from the `visible` pixels alone."""
    if samples.dtype == np.uint8:
        return samples
    if samples.dtype == np.bool_:
        return np.where(samples, np.uint8(255), np.uint8(0))
    black, white = _black_and_white(samples if visible is None else samples[visible])
    result = np.empty(samples.shape, np.uint8)
    rows = max(1, 2**20 // samples[0].size)
    with np.errstate(all="ignore"):
        for start in range(0, len(samples), rows):
            scaled = (samples[start : start + rows].astype(np.float64) - black) * (255 / (white - black))
            result[start : start + rows] = np.nan_to_num(np.clip(scaled, 0, 255), copy=False) + 0.5
    return result


def _black_and_white(samples: np.ndarray) -> tuple[float, float]:
    """Return the two values that become 0 and 255."""
    is_float = samples.dtype.kind == "f"
    if samples.dtype == np.float16:  # This type cannot hold 65535.
        samples = samples.astype(np.float32)
    # A cover painted in 65535 is white on every scale, so it must not change the scale of the rest.
    values = samples[np.isfinite(samples) & (samples != _WHITE_16)]
    if values.size == 0:
        return 0, _WHITE_16
    low, high = float(values.min()), float(values.max())
    white = 1 if is_float and _is_unit_range(values, high) else _white_level(values, high, is_float)
    if low < -min(0.75 * white, 255 * _OVERSHOOT) or high > _WHITE_16:
        # Signed or 32-bit measurements follow no convention.
        return min(low, 0), max(high, 0)
    return 0, white


def _is_unit_range(values: np.ndarray, high: float) -> bool:
    """Tell whether floats run from 0 to 1, perhaps with overshoot or with white painted as 255."""
    if high == 255:
        rest = values[values != 255]
        return bool(rest.size and rest.max() <= 1 and (rest % 1).any())
    return high < 2


def _white_level(values: np.ndarray, high: float, is_float: bool) -> int:
    """Return the value of white for samples on an 8-, 10-, 12- or 16-bit scale. `high` is their maximum."""
    if high <= 255:
        return 255
    if high <= _WHITE_16:
        # If all values are multiples of a step, this is an 8-bit picture that was widened to 16 bits.
        for step in (257, 256):
            if high % step == 0 and not (values % step).any():
                return 255 * step
    if is_float and high <= 255 * (1 + _OVERSHOOT):
        return 255
    return next((white for white in (1023, 4095) if high <= white), _WHITE_16)
