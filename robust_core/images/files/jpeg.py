"""JPEG: decoded at a fraction of its size where that will do, and as far as its data goes."""

import io
import math
import re
from typing import Any, NamedTuple

import numpy as np
from PIL import Image
from PIL.JpegImagePlugin import JpegImageFile

from .colour import in_srgb
from .errors import MAX_PIXELS
from .finishing import Decoded, Header, orientation_of, upright

__all__ = ["open_jpeg"]

_MOST_PIXELS_WHEN_REDUCED = 500_000_000
_END, _SCAN = 0xD9, 0xDA
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_LOSSLESS_FRAMES = {0xC3, 0xC7, 0xCB, 0xCF}
_SEGMENTS_BETWEEN_SCANS = {0xC4, 0xCC, 0xDA, 0xDB, 0xDC, 0xDD, *range(0xE0, 0xF0), 0xFE}
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd7\xff]")
"""Inside a scan, FF 00 is data, and FF D0 to FF D7 are pauses."""


class _Layout(NamedTuple):
    frame: int
    """The marker that says how the picture is coded."""
    n_channels_in_first_scan: int
    cut: int | None
    """Where the usable data ends, if the end marker is missing."""


def open_jpeg(data: bytes) -> Header:
    layout = _layout(data)
    if layout.cut is not None:
        # Space that was set aside for a download, or erased flash memory, holds one of these.
        data = data[: layout.cut].rstrip(b"\0\xff") + b"\xff\xd9"
    image: Any = JpegImageFile(io.BytesIO(data))  # an MPO's first frame is a plain JPEG
    (width, height), orientation, profile = image.size, orientation_of(image), image.info.get("icc_profile")
    can_reduce = layout.frame not in _LOSSLESS_FRAMES

    def decode(longest: int | None) -> Decoded:
        # Twice the size needed, so that the last step is an average that can trim the padded edge.
        fraction = max(width, height) // (2 * longest) if longest else 1
        fraction = max(fraction, 2 ** math.ceil(math.log(width * height / MAX_PIXELS, 4)), 1)
        wanted = (max(1, width // fraction), max(1, height // fraction))
        wanted = (wanted[0], 1) if width >= height else (1, wanted[1])
        box = image.draft(None, wanted)[1] if can_reduce else (0, 0, width, height)
        image.load()
        if layout.cut is None or (known := _known_part(image, round(width / box[2]))) is None:
            return Decoded(image, orientation, profile, box)
        visible = in_srgb(image, profile).copy()
        visible.putalpha(known)
        return Decoded(visible, orientation, None, box)

    most = _most_pixels(image, layout) if can_reduce else MAX_PIXELS
    return Header(upright(image.size, orientation), decode, most)


def _layout(data: bytes) -> _Layout:
    """Walk the markers. Raises if the file ends before any pixel."""
    frame, n_channels, position = 0, 0, 2
    while found := _MARKER.search(data, position):
        marker, start = data[found.end() - 1], found.end()
        position = start + int.from_bytes(data[start : start + 2])
        if n_channels and marker == _END:
            return _Layout(frame, n_channels, None)
        if n_channels and (marker not in _SEGMENTS_BETWEEN_SCANS or not _is_whole(data, start, position)):
            return _Layout(frame, n_channels, found.start())
        if marker in _FRAMES:
            frame = marker
        elif marker == _SCAN and not n_channels and position < len(data):
            n_channels = data[start + 2]
    if not n_channels:
        raise EOFError
    return _Layout(frame, n_channels, len(data))


def _is_whole(data: bytes, start: int, end: int) -> bool:
    """Tell whether a segment is followed by anything, and not just by the filling of a cut file."""
    return start + 2 <= end < len(data) and any(data[end : end + 4096].strip(b"\xff"))


def _most_pixels(image: Any, layout: _Layout) -> int:
    """A picture that comes in several scans is held whole while it is decoded, at any reduction."""
    if layout.n_channels_in_first_scan == image.layers and not image.info.get("progressive"):
        return _MOST_PIXELS_WHEN_REDUCED
    samples = [max(1, across * down) for _, across, down, _ in image.layer]
    return max(MAX_PIXELS, 3 * MAX_PIXELS * max(samples) // sum(samples))


def _known_part(image: Any, reduction: int) -> Image.Image | None:
    """Return the opacity of a cut picture, or None if nothing is missing.

    Blocks are stored in reading order, and the decoder leaves those that it never reached mid-grey.
    """
    sampling = [(across, down) for _, across, down, _ in image.layer] if image.layers > 1 else [(1, 1)]
    across, down = (8 * max(each) // reduction for each in zip(*sampling, strict=True))
    pixels = np.atleast_3d(np.asarray(image))
    rows, columns = np.arange(image.height) // down, np.arange(image.width) // across
    centres = (
        np.minimum(np.arange(blocks[-1] + 1) * side + side // 2, len(blocks) - 1)
        for blocks, side in ((rows, down), (columns, across))
    )
    is_grey = np.isin(pixels[np.ix_(*centres)], (127, 128)).all(axis=-1)
    if not is_grey.flat[-1]:
        return None
    # The last block that was reached is itself cut, and so is noise.
    n_known = np.flatnonzero(~is_grey).max(initial=0)
    if image.info.get("progressive"):  # its decoder blends each block with those two rows away
        n_known -= is_grey.shape[1] * math.ceil(16 / (down * reduction))
    if n_known <= 0:
        raise EOFError
    is_known = np.arange(is_grey.size).reshape(is_grey.shape) < n_known
    return Image.fromarray(is_known[rows][:, columns]).convert("L")
