"""Bring a picture's colours to sRGB, by its ICC profile."""

import io
from functools import lru_cache

import numpy as np
from PIL import Image, ImageCms

__all__ = ["in_srgb"]

_MODES = {b"RGB ": "RGB", b"GRAY": "L", b"CMYK": "CMYK"}
_USABLE = {("RGB", "RGB"), ("RGB", "L"), ("L", "L"), ("CMYK", "CMYK")}
"""The pairs (profile's mode, picture's mode) for which the profile can be applied."""


def in_srgb(image: Image.Image, profile: bytes | None) -> Image.Image:
    """Return the picture in sRGB, in mode L, LA, RGB or RGBA. As in viewers, a bad profile is ignored."""
    transform = _transform(profile) if isinstance(profile, bytes) else None
    if transform is None or (transform.input_mode, image.mode.rstrip("A")) not in _USABLE:
        return image.convert("RGB") if image.mode == "CMYK" else image
    if image.mode in ("L", "LA"):
        ramp = Image.frombytes("L", (256, 1), bytes(range(256))).convert(transform.input_mode)
        shades = transform.apply(ramp).convert("L").tobytes()
        return image.point([*shades, *range(256)][: 256 * len(image.mode)])
    converted = transform.apply(image.convert(transform.input_mode))
    if image.mode == "RGBA":
        converted.putalpha(image.getchannel("A"))
    return converted


@lru_cache(maxsize=8)
def _transform(profile: bytes) -> ImageCms.ImageCmsTransform | None:
    """Return the transform from a profile to sRGB.

    It is None for a broken profile, and for any variant of sRGB, which would only add rounding error.
    """
    try:
        mode = _MODES[profile[16:20]]
        transform = ImageCms.buildTransform(io.BytesIO(profile), ImageCms.createProfile("sRGB"), mode, "RGB")
    except (KeyError, ImageCms.PyCMSError):
        return None
    probe = Image.fromarray(np.mgrid[:256:15, :256:15, :256:15].T.reshape(1, -1, 3).astype(np.uint8))
    probe = probe.convert(mode)
    change = np.asarray(transform.apply(probe), int) - np.asarray(probe.convert("RGB"))
    return transform if np.abs(change).max() > 2 else None
