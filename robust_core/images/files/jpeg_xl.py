"""JPEG XL. Its decoder cannot stop after the header, so the size is read here (ISO/IEC 18181-1, annex D)."""

from functools import partial

import numpy as np

from .depth import from_samples
from .finishing import Decoded, Header, upright
from .jpeg import open_jpeg

__all__ = ["open_jpeg_xl"]

_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))


def open_jpeg_xl(data: bytes) -> Header:
    size, is_animated = _upright_size_and_animation(_codestream(data))
    return Header(size, partial(_first_frame if is_animated else _still, data))


def _still(data: bytes, longest: int | None) -> Decoded:
    from pillow_jxl import Decoder

    was_jpeg, info, samples, profile, _ = Decoder()(data)
    if was_jpeg:
        return open_jpeg(bytes(samples)).decode(longest)
    shape = (info.height, info.width, len(info.mode) if info.mode[0] in "LR" else 1)
    width = len(samples) // int(np.prod(shape))
    dtype = "f4" if width == 4 else "f2" if info.mode == "F;16" else f"u{width}"
    return Decoded(from_samples(np.frombuffer(samples, dtype).reshape(shape)), 1, bytes(profile))


def _first_frame(data: bytes, longest: int | None) -> Decoded:
    """The decoder of stills would give the last frame. This one gives no colour profile."""
    import imagecodecs

    return Decoded(from_samples(imagecodecs.jpegxl_decode(data, index=0)))


def _codestream(data: bytes) -> bytes:
    """Return the start of the coded picture, which may be bare or spread over the boxes of a container."""
    if data.startswith(b"\xff\x0a"):
        return data[:32]
    position, stream = 0, b""
    while len(stream) < 32 and position < len(data):
        length, kind, start = (
            int.from_bytes(data[position : position + 4]),
            data[position + 4 : position + 8],
            8,
        )
        if length == 1:
            length, start = int.from_bytes(data[position + 8 : position + 16]), 16
        end = position + max(length, 8) if length else len(data)
        if kind in (b"jxlc", b"jxlp"):
            stream += memoryview(data)[position + start + 4 * (kind == b"jxlp") : end][:32]
        position = end
    if not stream.startswith(b"\xff\x0a"):
        raise EOFError
    return stream


def _upright_size_and_animation(stream: bytes) -> tuple[tuple[int, int], bool]:
    bits = int.from_bytes(stream[2:], "little")

    def take(count: int) -> int:
        nonlocal bits
        bits, value = divmod(bits, 2**count)
        return value

    def side() -> int:
        return 8 * (1 + take(5)) if is_small else 1 + take((9, 13, 18, 30)[take(2)])

    is_small = take(1)
    height, ratio = side(), take(3)
    width = height * _RATIOS[ratio - 1][0] // _RATIOS[ratio - 1][1] if ratio else side()
    if take(1) or not take(1):  # all is as usual, or there are no extra fields
        return (width, height), False
    return upright((width, height), 1 + take(3)), take(3) == 0b100  # after two flags that are seldom set
