"""Full-size pictures for the accuracy benchmark, some of them kept out of all tuning.

The photographs come from Debian's wallpaper packages::

    apt-get install mate-backgrounds plasma-workspace-wallpapers lomiri-wallpapers-16.04 \
        lomiri-wallpapers-20.04

Without them, scikit-image's photographs stand in, and there are only a few dozen windows.
"""

import hashlib
import os
import tempfile
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, zip_longest
from pathlib import Path
from typing import Literal

import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageStat

from robust_core._support.types import Bytes
from robust_core.images import datasets

Half = Literal["tuning", "held-out", "both"]

_WINDOW = (384, 288)
_FALLBACK_WINDOW = (192, 144)
_MIN_DEVIATION = 12
"""In grey levels. Below it a window is a patch of sky or blur, which nobody would keep as a picture."""

# The packages also hold drawings and renderings, so the photographs are named.
_LOMIRI = (
    "Bridge_by_Sander_Klootwijk Dragonfly_by_Bolly Kleiber_by_Lukas_Baubkus Picture_0B_by_freespace "
    "Picture_1A_by_freespace Wine_by_Jakkub_Mede aitzgorri_by_Aitzol_Berasategi "
    "friends_by_Aitzol_Berasategi life_by_Aitzol_Berasategi picosdeeuropa_by_Aitzol_Berasategi "
    "seeding_by_Clements_Engelhardt sunset_by_Aitzol_Berasategi"
)
_MATE = "Aqua Blinds Dune FreshFlower Garden GreenMeadow LadyBird RainDrops Storm TwoWings Wood YellowFlower"
_PLASMA = "BytheWater ColdRipple ColorfulCups EveningGlow FallenLeaf Grey Kite OneStandsOut Path summer_1am"
_WALLPAPERS = (
    *(Path(f"/usr/share/backgrounds/{name}.jpg") for name in _LOMIRI.split()),
    *(Path(f"/usr/share/backgrounds/mate/nature/{name}.jpg") for name in _MATE.split()),
    *(Path(f"/usr/share/wallpapers/{name}/contents/images/2560x1600.jpg") for name in _PLASMA.split()),
)


def photographs(count: int = 1000, half: Half = "both") -> list[Image.Image]:
    """Return up to ``count`` colour pictures: windows of real photographs that do not overlap.

    Parameters
    ----------
    count : int
        The most to return. Each half holds over 500 if the wallpapers are installed.
    half : {"both", "tuning", "held-out"}
        No source photograph gives windows to both halves. "both" alternates between them.
    """
    halves = [0, 1] if half == "both" else [("tuning", "held-out").index(half)]
    windows = _interleaved([list(_windows_of_half(number)) for number in halves])
    return [Image.fromarray(window) for window in windows[:count]]


def faces() -> tuple[list[str], list[Image.Image]]:
    """Return the bundled faces' names, such as "s1/1", and pictures."""
    names, pixels = datasets.faces()
    return list(names), [Image.fromarray(picture[..., 0]) for picture in pixels]


def digits(count: int) -> list[Image.Image]:
    """Draw white digits on black at 32×32, each with its own weight, slant, size and place. Held out."""
    random, font, pictures = np.random.default_rng(0), ImageFont.load_default(96), []
    for number in range(count):
        canvas = Image.new("L", (128, 128))
        weight = int(random.integers(6))
        ImageDraw.Draw(canvas).text((64, 64), str(number % 10), 255, font, "mm", stroke_width=weight)
        corners = np.array([0, 0, 0, 128, 128, 128, 128, 0]) + random.uniform(-22, 22, 8)
        bent = canvas.transform(
            canvas.size, Image.Transform.QUAD, corners.tolist(), Image.Resampling.BILINEAR
        )
        pictures.append(bent.reduce(4))
    return pictures


def objects_on_black(count: int) -> list[Image.Image]:
    """Cut rounded shapes, about a third of the frame each, from the held-out photographs."""
    random, pictures = np.random.default_rng(0), []
    angles = np.linspace(0, 2 * np.pi, 90)
    for photograph in photographs(count, "held-out"):
        waves = sum(random.uniform(0, 0.1) * np.cos(n * angles + random.uniform(0, 7)) for n in (2, 3, 4))
        outline = 80 + 52 * (1 + waves) * np.array([np.cos(angles), np.sin(angles)])
        shape, picture = Image.new("L", (160, 160)), Image.new("RGB", (160, 160))
        ImageDraw.Draw(shape).polygon(outline.T.ravel().tolist(), 255)
        picture.paste(photograph.resize(shape.size), mask=shape)
        pictures.append(picture)
    return pictures


@cache
def _windows_of_half(number: int) -> Bytes:
    files = [file for file in _WALLPAPERS[number::2] if file.exists()]
    if not files:
        sources = list(datasets.photographs().values())[number::2]
        return np.array(_interleaved([list(_windows(source, _FALLBACK_WINDOW)) for source in sources]))
    key = hashlib.sha256(repr((files, _WINDOW, _MIN_DEVIATION)).encode()).hexdigest()[:16]
    cached = Path(tempfile.gettempdir()) / f"robust-nn-photographs-{key}.npy"
    if not cached.exists():
        # Renamed once whole, so that a second run never reads half a file.
        draft = cached.with_suffix(f".{os.getpid()}.npy")
        np.save(draft, _interleaved([list(_windows(Image.open(file), _WINDOW)) for file in files]))
        draft.replace(cached)
    return np.load(cached, mmap_mode="r")


def _windows(source: Image.Image, size: tuple[int, int]) -> Iterator[Bytes]:
    source, (width, height) = source.convert("RGB"), size
    for top in range(0, source.height - height + 1, height):
        for left in range(0, source.width - width + 1, width):
            window = source.crop((left, top, left + width, top + height))
            if ImageStat.Stat(window.convert("L").reduce(6)).stddev[0] >= _MIN_DEVIATION:
                yield np.asarray(window)


def _interleaved(groups: Sequence[Sequence[Bytes]]) -> list[Bytes]:
    """Take from each group in turn, so that any first few come from all of them."""
    return [window for window in chain.from_iterable(zip_longest(*groups)) if window is not None]
