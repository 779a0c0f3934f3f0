"""The bundled galleries and sample queries. Nothing here uses the network.

The grey galleries come as ``(names, pixels)``, with ``pixels`` of shape (n, height, width, 1). Sources and
licences are in ``assets/CREDITS.md``.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from numbers import Integral
from pathlib import Path

import numpy as np
from PIL import Image

from .._support.locations import app_folder
from .._support.types import Bytes
from .tiles import ScaledPhoto, cut_tiles, scaled_photos

__all__ = [
    "MAX_TILES",
    "SampleQuery",
    "faces",
    "fashion",
    "photo_tiles",
    "photograph",
    "photographs",
    "sample_queries",
]

MAX_TILES = 1_000_000

_PHOTOGRAPH_FILES = {
    path.stem: path for path in sorted((app_folder() / "assets" / "tiles").glob("*.[jp][pn]g"))
}


@dataclass(frozen=True)
class SampleQuery:
    """A ready-made damaged copy of a picture in a bundled gallery.

    Attributes
    ----------
    path : Path
        The picture file.
    gallery : str
        The gallery that holds the original: ``"faces"`` or ``"fashion"``.
    source : str
        The original's name in that gallery.
    """

    path: Path
    gallery: str
    source: str


def faces() -> tuple[Sequence[str], Bytes]:
    """Load the ORL faces of AT&T Laboratories Cambridge: 40 people, up to ten pictures of each.

    Names give the person and the picture, from "s1/1" to "s40/10". "s8/10" and "s9/8" are left out, because
    the source's copies are damaged.

    Examples
    --------
    >>> from robust_core.images.datasets import faces
    >>> names, pixels = faces()
    >>> names[0], pixels.shape
    ('s1/1', (398, 112, 92, 1))
    """
    return _load("faces")


def fashion() -> tuple[Sequence[str], Bytes]:
    """Load the test set of Zalando Research's Fashion-MNIST: clothes on a black background.

    Names give the class and the row in the test set.

    Examples
    --------
    >>> from robust_core.images.datasets import fashion
    >>> names, pixels = fashion()
    >>> names[9], pixels.shape
    ('sneaker/00009', (10000, 28, 28, 1))
    """
    return _load("fashion")


def photo_tiles(count: int = 100_000) -> tuple[Sequence[str], Bytes]:
    """Cut grey 32×32 tiles from the twelve `photographs`.

    Tiles are taken at full and half size and in four flips, on the widest grid that yields enough of
    them, so that they overlap as little as ``count`` allows. Flat ones, with a standard deviation under
    15, are left out. One ``count`` always gives the same tiles, and no two of them are equal.

    Parameters
    ----------
    count : int, default=100_000
        The number of tiles, from 1 to 1,000,000.

    Returns
    -------
    names : sequence of str
        Photograph and running number, such as ``"astronaut/0042"``. Which tile a name stands for depends
        on ``count``.
    pixels : uint8 array of shape (count, 32, 32, 1)

    Examples
    --------
    >>> from robust_core.images.datasets import photo_tiles
    >>> names, pixels = photo_tiles(1000)
    >>> names[42], pixels.shape
    ('astronaut/0042', (1000, 32, 32, 1))
    """
    if isinstance(count, bool) or not isinstance(count, Integral):
        raise TypeError(f"count={count!r} is not a whole number; choose one from 1 to {MAX_TILES:,}.")
    if not 1 <= count <= MAX_TILES:
        raise ValueError(f"count={count} is out of range; choose from 1 to {MAX_TILES:,} tiles.")
    return cut_tiles(_tile_sources(), count)


@cache
def _tile_sources() -> tuple[ScaledPhoto, ...]:
    return scaled_photos(photographs())


@cache
def photograph(name: str) -> Image.Image:
    """Load one of the `photographs`, such as "astronaut", without reading the others.

    The image is in mode L or RGB. It is cached, so copy it before drawing on it.
    """
    if name not in _PHOTOGRAPH_FILES:
        raise ValueError(f"name={name!r} is not a photograph; choose from {', '.join(_PHOTOGRAPH_FILES)}.")
    with Image.open(_PHOTOGRAPH_FILES[name]) as image:
        return image.copy()


@cache
def photographs() -> dict[str, Image.Image]:
    """Load the twelve photographs from which the tiles are cut, by name.

    The result is cached, so copy it before changing it.
    """
    return {name: photograph(name) for name in _PHOTOGRAPH_FILES}


def sample_queries() -> list[SampleQuery]:
    """List the ready-made queries, each with the picture that a search should find."""
    folder = app_folder() / "assets" / "queries"
    sources = json.loads((folder / "sources.json").read_text(encoding="utf-8"))
    return [SampleQuery(folder / name, entry["gallery"], entry["source"]) for name, entry in sources.items()]


def photo_files() -> list[Path]:
    """List the colour photographs of the gallery "photos"."""
    return sorted((app_folder() / "assets" / "photos").glob("*.jpg"))


def _load(gallery: str) -> tuple[list[str], Bytes]:
    with np.load(app_folder() / "assets" / f"{gallery}.npz", allow_pickle=False) as archive:
        return archive["names"].tolist(), archive["pixels"]
