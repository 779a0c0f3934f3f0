"""Cover a chosen share of a picture, to make queries whose answer and damage are both known."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from numbers import Integral, Real

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont, ImageOps

from .._support.types import Bools, Bytes
from ..images.datasets import photograph

__all__ = ["MAX_SHARE", "OCCLUDERS", "Occluded", "occlude", "shifted"]

OCCLUDERS = ("block", "bar", "scribble", "text", "photo", "noise")
"""Six kinds of cover to pass to `occlude`, for trying a search on each in turn."""
KINDS = (*OCCLUDERS, "fence")
"""Every kind that `occlude` draws. `OCCLUDERS` never grows, so that loops over it keep their results."""
MAX_SHARE = 0.95

_RED_INK = (220, 20, 30)
_CAPTIONS = ("GUESS WHO?", "GUESS\nWHO?")
_FONT_SIZE = 96
_OUTLINE = 10
_FENCE_BARS = 7
# These photographs are still recognisable in a small patch.
_PASTED_PHOTOGRAPHS = ("chelsea", "coffee", "astronaut", "camera")

_Box = tuple[slice, slice]
# A mask, and its fill, which broadcasts to (height, width, channels).
_Layer = tuple[Bools, Bytes]


@dataclass(frozen=True, eq=False)
class Occluded:
    """A partly covered picture.

    Attributes
    ----------
    pixels : uint8 array
        The covered picture, in the shape of the original.
    mask : bool array of shape (height, width)
        True where it is covered.
    """

    pixels: Bytes
    mask: Bools


def occlude(
    pixels: Bytes,
    kind: str = "block",
    share: float = 0.3,
    *,
    centre: tuple[float, float] | None = None,
    shade: int | None = None,
    noise: float = 0.0,
    seed: int = 0,
) -> Occluded:
    """Cover part of a picture, to make a query whose original and damage are both known.

    Parameters
    ----------
    pixels : uint8 array of shape (height, width), (height, width, 1) or (height, width, 3)
        The picture. It is not changed.
    kind : {"block", "bar", "scribble", "text", "photo", "noise", "fence"}, default="block"
        A white square, a black bar, a pen scribble (red on colour pictures, otherwise black, or white on
        a black background), a white caption, a piece of a photograph, scattered pixels of random value, or
        a row of upright white bars.
    share : float, default=0.3
        The share of the pixels to cover, from 0 to 0.95. Rectangles meet it to within 0.02 at 28×28
        and more closely on larger pictures; other shapes meet it to the pixel.
    centre : (x, y), optional
        Where to put the occluder, from (0, 0) at the top left to (1, 1). It is moved as far as needed to
        stay inside the picture. By default the place is drawn from ``seed``. "noise" has no place.
    shade : int, optional
        The grey level of the occluder, from 0 to 255, in place of the kind's own colour. A caption's
        outline or band is black or white, whichever makes the letters stand out. "photo" ignores it.
    noise : float, default=0.0
        The standard deviation, in grey levels, of Gaussian noise added to the uncovered pixels.
    seed : int, default=0
        The same seed gives the same result.

    Returns
    -------
    Occluded
        The covered picture and its mask.

    Examples
    --------
    >>> import numpy as np
    >>> import robust_core as rc
    >>> covered = rc.occlude(np.zeros((40, 40), dtype=np.uint8), "block", 0.25, centre=(0, 0))
    >>> int(covered.mask.sum()), int(covered.pixels[19, 19]), int(covered.pixels[20, 20])
    (400, 255, 0)
    """
    picture = _as_picture(pixels)
    _check_options(kind, share, centre, shade, noise, seed)
    height, width = picture.shape[:2]
    # Separate streams, so that changing one option leaves the other random choices as they were.
    place_rng, shape_rng, noise_rng = np.random.default_rng(seed).spawn(3)
    x, y = place_rng.uniform(0.3, 0.7, size=2) if centre is None else centre
    request = _Request(picture, round(share * height * width), x, y, shade, shape_rng)

    mask, fill = _LAYERS[kind](request) if request.area else (request.mask_of(np.s_[:0, :0]), picture)
    if noise:
        picture = np.clip(np.rint(noise_rng.normal(picture, noise)), 0, 255).astype(np.uint8)
    return Occluded(np.where(mask[:, :, None], fill, picture).reshape(np.shape(pixels)), mask)


def _as_picture(pixels: Bytes) -> Bytes:
    picture = np.asarray(pixels)
    if picture.dtype != np.uint8:
        raise ValueError(f"pixels has dtype {picture.dtype}; convert it to uint8, from 0 to 255.")
    if picture.ndim < 2 or picture.shape[2:] not in ((), (1,), (3,)) or picture.size == 0:
        raise ValueError(
            f"pixels has shape {picture.shape}; pass a non-empty picture of shape (h, w), (h, w, 1) "
            "or (h, w, 3)."
        )
    return np.atleast_3d(picture)


def _check_options(
    kind: str, share: float, centre: tuple[float, float] | None, shade: int | None, noise: float, seed: int
) -> None:
    if kind not in KINDS:
        raise ValueError(f"kind={kind!r} is not an occluder; choose from {', '.join(KINDS)}.")
    if not _within(share, MAX_SHARE):
        raise ValueError(f"share={share!r} cannot be covered; choose a share from 0 to {MAX_SHARE}.")
    if centre is not None and not (np.shape(centre) == (2,) and all(_within(part, 1) for part in centre)):
        raise ValueError(f"centre={centre!r} is not in the picture; pass (x, y), each from 0 to 1, or None.")
    if shade is not None and not _within(shade, 255):
        raise ValueError(f"shade={shade!r} is not a grey level; choose one from 0 to 255, or None.")
    if not _within(noise, math.inf):
        raise ValueError(f"noise={noise!r} is not a standard deviation; choose a finite number from 0 up.")
    if not isinstance(seed, Integral) or seed < 0:
        raise ValueError(f"seed={seed!r} cannot be used; choose a whole number from 0 up.")


def _within(value: object, most: float) -> bool:
    return isinstance(value, Real) and math.isfinite(value) and 0 <= float(value) <= most


@dataclass(frozen=True)
class _Request:
    """What an occluder is asked for: ``area`` pixels of the picture, around (x, y)."""

    picture: Bytes
    area: int
    x: float
    y: float
    shade: int | None
    rng: np.random.Generator

    @property
    def height(self) -> int:
        return self.picture.shape[0]

    @property
    def width(self) -> int:
        return self.picture.shape[1]

    @property
    def colour(self) -> bool:
        return self.picture.shape[2] == 3

    def fill(self, natural: int | tuple[int, int, int]) -> Bytes:
        return np.array(natural if self.shade is None else round(self.shade), dtype=np.uint8)

    def box(self, height: int, width: int) -> _Box:
        """Place a box as near to the centre as it fits."""
        top = min(max(round(self.y * self.height - height / 2), 0), self.height - height)
        left = min(max(round(self.x * self.width - width / 2), 0), self.width - width)
        return slice(top, top + height), slice(left, left + width)

    def rectangle(self, aspect: float) -> _Box:
        """Place a box of about ``area`` pixels. Its width-to-height ratio is near ``aspect``."""
        ideal = min(max(math.sqrt(self.area / aspect), self.area / self.width, 1), self.height)
        heights = np.arange(1, self.height + 1)
        widths = np.clip(np.rint(self.area / heights), 1, self.width)
        miss = np.abs(heights * widths - self.area) / (self.height * self.width)
        best = np.argmin(miss + 0.05 * np.log(heights / ideal) ** 2)
        return self.box(int(heights[best]), int(widths[best]))

    def mask_of(self, box: _Box) -> Bools:
        mask = np.zeros((self.height, self.width), dtype=bool)
        mask[box] = True
        return mask


def _block(request: _Request) -> _Layer:
    return request.mask_of(request.rectangle(aspect=1)), request.fill(255)


def _bar(request: _Request) -> _Layer:
    return request.mask_of(request.rectangle(aspect=math.inf)), request.fill(0)


def _fence(request: _Request) -> _Layer:
    """Draw upright bars across the picture. They are as wide as their gaps, and widen only at full height."""
    band = request.box(min(math.ceil(2 * request.area / request.width), request.height), request.width)
    from_a_bar = np.full((request.height, request.width), np.inf)
    from_a_bar[band] = abs((np.arange(request.width) + 0.5) * _FENCE_BARS % request.width - request.width / 2)
    return _lowest(from_a_bar, request.area), request.fill(255)


def _photo(request: _Request) -> _Layer:
    box = request.rectangle(aspect=1)
    source = photograph(_PASTED_PHOTOGRAPHS[request.rng.integers(len(_PASTED_PHOTOGRAPHS))])
    fill = np.zeros_like(request.picture)
    height, width = fill[box].shape[:2]
    piece = ImageOps.fit(source.convert("RGB" if request.colour else "L"), (width, height), bleed=0.1)
    fill[box] = np.atleast_3d(np.asarray(piece))
    return request.mask_of(box), fill


def _noise(request: _Request) -> _Layer:
    mask = _lowest(request.rng.random((request.height, request.width)), request.area)
    if request.shade is not None:
        return mask, request.fill(request.shade)
    return mask, request.rng.integers(256, size=request.picture.shape, dtype=np.uint8)


def _scribble(request: _Request) -> _Layer:
    """Draw a thin line, then widen it until it covers the area."""
    # Small pictures are drawn enlarged, or the line's edges would be ragged.
    zoom = math.ceil(160 / max(request.height, request.width))
    canvas = Image.new("L", (request.width * zoom, request.height * zoom))
    ImageDraw.Draw(canvas).line((_pen_path(request) * zoom).ravel().tolist(), fill=255)
    distances = _distances_to(np.asarray(canvas) > 0).reduce(zoom)
    return _lowest(np.asarray(distances), request.area), request.fill(_visible_ink(request))


def _visible_ink(request: _Request) -> int | tuple[int, int, int]:
    if request.colour:
        return _RED_INK
    black_background = np.mean(request.picture < 16) > 0.2
    return 255 if black_background else 0


def _pen_path(request: _Request) -> NDArray[np.float64]:
    """Return the (x, y) points of slanted, uneven loops that run down a box twice as large as the area."""
    extent = min(math.sqrt(2 * request.area / (request.height * request.width)), 1)
    rows, columns = request.box(math.ceil(extent * request.height), math.ceil(extent * request.width))
    loops = 4
    time = np.linspace(0, 1, 60 * loops)
    angle = 2 * np.pi * (loops * time + request.rng.random())
    radius = np.interp(time, np.linspace(0, 1, 2 * loops), request.rng.uniform(0.6, 1, 2 * loops))
    across = radius * np.cos(angle)
    down = time + 0.09 * radius * np.sin(angle) - request.rng.uniform(0.08, 0.2) * across
    points = np.column_stack([across, down])
    points = 0.07 + 0.86 * (points - points.min(axis=0)) / np.ptp(points, axis=0)
    return points * (columns.stop - columns.start, rows.stop - rows.start) + (columns.start, rows.start)


@dataclass(frozen=True)
class _Caption:
    """Large letters, every pixel's distance to them, and the area they cover with their outline."""

    letters: Image.Image
    distances: Image.Image
    area: int

    def largest_scale(self, height: int, width: int) -> float:
        return min(height / self.letters.height, width / self.letters.width)

    def size(self, scale: float) -> tuple[int, int]:
        return max(round(scale * self.letters.width), 1), max(round(scale * self.letters.height), 1)


@cache
def _caption(text: str) -> _Caption:
    canvas = Image.new("L", (10 * _FONT_SIZE, 4 * _FONT_SIZE))
    font = ImageFont.load_default(_FONT_SIZE)
    # The built-in font has no bold face, so a stroke stands in for one.
    ImageDraw.Draw(canvas).text((8, 8), text, fill=255, font=font, align="center", spacing=-6, stroke_width=3)
    letters = ImageOps.expand(canvas.crop(canvas.getbbox()), _OUTLINE)
    distances = _distances_to(np.asarray(letters) > 127)
    return _Caption(letters, distances, int(np.count_nonzero(np.asarray(distances) <= _OUTLINE)))


def _text(request: _Request) -> _Layer:
    mask, letters = _outlined_caption(request) or _caption_on_band(request)
    ink = int(request.fill(255))
    backing = 0 if ink > 127 else 255
    fill = np.rint(backing + (ink - backing) * (letters / 255)).astype(np.uint8)
    return mask, fill[:, :, None]


def _outlined_caption(request: _Request) -> tuple[Bools, Bytes] | None:
    """Return the mask and the letters, or None if a caption of that area would not fit the picture."""
    for caption in map(_caption, _CAPTIONS):
        scale = math.sqrt(request.area / caption.area)
        width, height = caption.size(scale)
        if scale <= caption.largest_scale(request.height, request.width) and width * height >= request.area:
            box = request.box(height, width)
            mask = request.mask_of(box)
            mask[box] = _lowest(np.asarray(caption.distances.resize((width, height))), request.area)
            letters = np.zeros(mask.shape, dtype=np.uint8)
            letters[box] = np.asarray(caption.letters.resize((width, height)))
            return mask, letters
    return None


def _caption_on_band(request: _Request) -> tuple[Bools, Bytes]:
    box = request.rectangle(aspect=math.inf)
    letters = np.zeros((request.height, request.width), dtype=np.uint8)
    height, width = letters[box].shape
    caption = max(map(_caption, _CAPTIONS), key=lambda caption: caption.largest_scale(height, width))
    fitted = caption.letters.resize(caption.size(caption.largest_scale(height, width)))
    band = Image.new("L", (width, height))
    band.paste(fitted, ((width - fitted.width) // 2, (height - fitted.height) // 2))
    letters[box] = np.asarray(band)
    return request.mask_of(box), letters


def _distances_to(ink: Bools) -> Image.Image:
    """Return every pixel's distance to the nearest inked one, as a float picture that can be resized."""
    # SciPy is slow to import, and only two kinds of cover need it.
    from scipy.ndimage import distance_transform_edt

    return Image.fromarray(distance_transform_edt(~ink).astype(np.float32))


def _lowest(scores: NDArray[np.floating], count: int) -> Bools:
    """Mark exactly ``count`` lowest scores. Ties go in reading order, the same on every machine."""
    limit = np.partition(scores, count - 1, axis=None)[count - 1]
    mask = scores < limit
    mask.flat[np.flatnonzero(scores == limit)[: count - np.count_nonzero(mask)]] = True
    return mask


_LAYERS: dict[str, Callable[[_Request], _Layer]] = {
    "block": _block,
    "bar": _bar,
    "scribble": _scribble,
    "text": _text,
    "photo": _photo,
    "noise": _noise,
    "fence": _fence,
}


def shifted(pixels: Bytes, share: float) -> Bytes:
    """Move a picture sideways, to make a query whose pixels do not lie on its original's.

    Parameters
    ----------
    pixels : array of shape (height, width) or (height, width, channels)
        The picture. It is not changed.
    share : float
        How far to move it to the right, as a share of its width. A negative share moves it to the left.

    Returns
    -------
    array of the same shape
        The moved picture. The column at its edge is repeated to fill the gap.

    Examples
    --------
    >>> import numpy as np
    >>> import robust_core as rc
    >>> rc.shifted(np.uint8([[10, 20, 30, 40]]), 0.5).tolist()
    [[10, 10, 10, 20]]
    """
    columns = np.arange(pixels.shape[1]) - round(share * pixels.shape[1])
    return pixels[:, columns.clip(0, pixels.shape[1] - 1)]
