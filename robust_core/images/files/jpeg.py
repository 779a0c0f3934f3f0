"""Decoding JPEG files: at a reduced size where that is enough, and in part if a file is cut short."""

import io
import math
import re
from typing import Any, NamedTuple

import numpy as np
from PIL import Image
from PIL.JpegImagePlugin import JpegImageFile

from .colour import in_srgb
from .errors import MAX_PIXELS
from .finishing import Decoded, Header, nominal_side, orientation_of, upright

__all__ = ["open_jpeg"]

_MAX_PIXELS_WHEN_REDUCED = 500_000_000
_END, _SCAN, _RESTART_INTERVAL = 0xD9, 0xDA, 0xDD
_END_MARKER = b"\xff\xd9"
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_PROGRESSIVE_FRAMES, _LOSSLESS_FRAMES = {0xC2, 0xC6, 0xCA, 0xCE}, {0xC3, 0xC7, 0xCB, 0xCF}
_SEGMENTS_BETWEEN_SCANS = {0xC4, 0xCC, 0xDA, 0xDB, 0xDC, 0xDD, *range(0xE0, 0xF0), 0xFE}
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd7\xff]")
"""Inside a scan, FF 00 is data, and FF D0 to FF D7 are restart markers."""
_GREY = (127, 128)
"""The decoder fills the blocks that come after the end of its data with one of these values."""
_PADDING = b"\0\xff"
"""Bytes that may follow a cut: 00 in the space reserved for a download, and FF in erased flash memory."""


class _Layout(NamedTuple):
    """What the markers of a JPEG file say about its structure."""

    data: bytes
    """The headers and the usable scans, without the end marker."""
    is_cut: bool
    frame: int
    """The marker that says how the picture is coded."""
    sampling: list[tuple[int, int]]
    """How many blocks across and down each channel has in a minimum coded unit (MCU)."""
    has_one_scan: bool


def open_jpeg(data: bytes) -> Header:
    layout = _layout(data)
    image: Any = JpegImageFile(io.BytesIO(layout.data + _END_MARKER))
    (width, height), orientation, profile = image.size, orientation_of(image), image.info.get("icc_profile")
    can_reduce = layout.frame not in _LOSSLESS_FRAMES

    def load(picture: Any, longest: int | None) -> Any:
        """Decode `picture` in place, and return the box that it covers without the decoder's padding."""
        # Decoding at twice the size needed leaves a last averaging step, which can trim the padded edge.
        fraction = int(nominal_side((width, height)) // (2 * longest)) if longest else 1
        fraction = max(fraction, 2 ** math.ceil(math.log(width * height / MAX_PIXELS, 4)), 1)
        side = max(1, max(width, height) // fraction)
        drafted = can_reduce and picture.draft(None, (side, 1) if width >= height else (1, side))
        picture.load()
        return drafted[1] if drafted else (0, 0, width, height)

    def lacks_data() -> bool:
        """Tell whether the file is cut short even though it has an end marker, as a repair tool may add.

        Extra bytes change the decoded pixels only if the decoder had run out of data.
        """
        endings = [JpegImageFile(io.BytesIO(layout.data + more + _END_MARKER)) for more in (b"", b"Z" * 64)]
        for each in endings:
            load(each, 1)
        return endings[0].tobytes() != endings[1].tobytes()

    def decode(longest: int | None) -> Decoded:
        box = load(image, longest)
        ends_in_grey = np.isin(image.getpixel((-1, -1)), _GREY).all()
        if not ends_in_grey or not (layout.is_cut or lacks_data()):
            return Decoded(image, orientation, profile, box)
        visible = in_srgb(image, profile).copy()
        visible.putalpha(_known_part(image, layout, round(width / box[2])))
        return Decoded(visible, orientation, None, box)

    max_pixels = _max_pixels(layout) if can_reduce else MAX_PIXELS
    return Header(upright(image.size, orientation), decode, max_pixels)


def _layout(data: bytes) -> _Layout:
    """Walk the markers of the first picture (an MPO holds more). Raise `EOFError` if it has no pixel data."""
    data = data.rstrip(_PADDING)
    frame, position, has_restarts = 0, 2, False
    sampling: list[tuple[int, int]] = []
    has_one_scan: bool | None = None
    while found := _MARKER.search(data, position):
        marker, start = data[found.end() - 1], found.end()
        position = start + int.from_bytes(data[start : start + 2])
        is_whole = start + 2 <= position < len(data)
        if has_one_scan is not None and (
            has_one_scan or marker not in _SEGMENTS_BETWEEN_SCANS or not is_whole
        ):
            if marker != _END and has_one_scan and has_restarts and data.endswith(_END_MARKER):
                # Damage has turned some data into a marker. Without it, the decoder recovers at a restart.
                mended = _MARKER.sub(b"\xff\0", data[found.start() : -2])
                return _Layout(data[: found.start()] + mended, False, frame, sampling, True)
            usable = data[: found.start()]
            return _Layout(
                usable if marker == _END else usable.rstrip(_PADDING),
                marker != _END,
                frame,
                sampling,
                has_one_scan,
            )
        has_restarts |= marker == _RESTART_INTERVAL
        if marker in _FRAMES and is_whole:
            frame, sampling = marker, [divmod(each, 16) for each in data[start + 9 : position : 3]]
        elif marker == _SCAN and has_one_scan is None and is_whole:
            has_one_scan = data[start + 2] == len(sampling) and frame not in _PROGRESSIVE_FRAMES
    if has_one_scan is None:
        raise EOFError
    return _Layout(data, True, frame, sampling, has_one_scan)


def _max_pixels(layout: _Layout) -> int:
    """Return the largest picture that may be decoded at a reduced size.

    The limit is lower for a picture in several scans, which the decoder holds whole at any reduction.
    """
    if layout.has_one_scan:
        return _MAX_PIXELS_WHEN_REDUCED
    samples = [max(1, across * down) for across, down in layout.sampling]
    return max(MAX_PIXELS, 3 * MAX_PIXELS * max(samples) // sum(samples))


def _known_part(image: Any, layout: _Layout, reduction: int) -> Image.Image:
    """Return the alpha channel of a picture that is cut short: opaque up to where its blocks turn grey."""
    sampling = layout.sampling if len(layout.sampling) > 1 else [(1, 1)]
    across, down = (8 * max(each) // reduction for each in zip(*sampling, strict=True))
    pixels = np.atleast_3d(np.asarray(image))
    rows, columns = np.arange(image.height) // down, np.arange(image.width) // across
    centres = (
        np.minimum(np.arange(blocks[-1] + 1) * side + side // 2, len(blocks) - 1)
        for blocks, side in ((rows, down), (columns, across))
    )
    is_grey = np.isin(pixels[np.ix_(*centres)], _GREY).all(axis=-1)
    # Blocks are stored in reading order. The last one with data is itself cut, so it counts as unknown.
    n_known = np.flatnonzero(~is_grey).max(initial=0)
    if image.info.get("progressive"):  # The decoder blends each block with those up to two rows away.
        n_known -= is_grey.shape[1] * math.ceil(16 / (down * reduction))
    if n_known <= 0:
        raise EOFError
    is_known = np.arange(is_grey.size).reshape(is_grey.shape) < n_known
    return Image.fromarray(is_known[rows][:, columns]).convert("L")
