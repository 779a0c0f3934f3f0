"""The edits that move a picture's pixels, on its way to becoming a meme or a screenshot."""

from collections.abc import Callable

import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageOps

__all__ = ["EDITS"]

_MOST_CROP = 0.2
_SHIFTS = (0.03, 0.15)
_BORDERS = (0.03, 0.25)
_BARS = (0.12, 0.25)
_CAPTIONS = ("when it compiles", "Monday again", "NOBODY EXPECTS THIS", "Summer, 1998", "me, explaining")


def crop(image: Image.Image, rng: np.random.Generator) -> Image.Image:
    """Cut up to 20% from each side, independently."""
    left, top, right, bottom = (int(cut) for cut in rng.uniform(0, _MOST_CROP, 4) * (image.size * 2) + 0.5)
    return image.crop((left, top, image.width - right, image.height - bottom))


def shift(image: Image.Image, rng: np.random.Generator) -> Image.Image:
    """Move the picture by 3 to 15% along each axis; fill the gap with a colour or by repeating the edge."""
    right, down = (round(step) for step in rng.choice([-1, 1], 2) * rng.uniform(*_SHIFTS, 2) * image.size)
    if rng.random() < 0.25:
        rows = (np.arange(image.height) - down).clip(0, image.height - 1)
        columns = (np.arange(image.width) - right).clip(0, image.width - 1)
        return Image.fromarray(np.asarray(image)[rows][:, columns])
    canvas = Image.new(image.mode, image.size, _paint(rng))
    canvas.paste(image, (right, down))
    return canvas


def borders(image: Image.Image, rng: np.random.Generator) -> Image.Image:
    """Add 3 to 25% of one colour: all round, on two opposite sides, or on any sides."""
    any_sides = rng.permutation(4) <= rng.integers(4)
    sides = np.array([(1, 1, 1, 1), (1, 0, 1, 0), (0, 1, 0, 1), any_sides])[rng.integers(4)]
    widths = np.rint(sides * rng.uniform(*_BORDERS, 4) * (image.size * 2))
    left, top, right, bottom = (int(width) for width in widths)
    return ImageOps.expand(image, (left, top, right, bottom), _paint(rng))


def caption_bar(image: Image.Image, rng: np.random.Generator) -> Image.Image:
    """Add a black or white bar with a line of text, above or below."""
    height = max(1, round(rng.uniform(*_BARS) * image.height))
    paper, ink = ("white", "black") if rng.random() < 0.5 else ("black", "white")
    above = rng.random() < 0.5
    canvas = ImageOps.expand(image, (0, height, 0, 0) if above else (0, 0, 0, height), paper)
    text = _CAPTIONS[rng.integers(len(_CAPTIONS))]
    font = ImageFont.load_default(max(1, min(0.6 * height, 1.6 * image.width / len(text))))
    middle = (image.width / 2, height / 2 + (0 if above else image.height))
    ImageDraw.Draw(canvas).text(middle, text, fill=ink, font=font, anchor="mm")
    return canvas


def mirror(image: Image.Image, rng: np.random.Generator) -> Image.Image:
    """Swap left and right."""
    return ImageOps.mirror(image)


def quarter_turn(image: Image.Image, rng: np.random.Generator) -> Image.Image:
    """Turn by one, two or three quarters."""
    return image.rotate(90 * int(rng.integers(1, 4)), expand=True)


def several(image: Image.Image, rng: np.random.Generator) -> Image.Image:
    """Crop, then mirror or turn or both, then add borders or a caption bar."""
    turning = ([mirror], [quarter_turn], [mirror, quarter_turn])[rng.integers(3)]
    for edit in (crop, *turning, (borders, caption_bar)[rng.integers(2)]):
        image = edit(image, rng)
    return image


def _paint(rng: np.random.Generator) -> str:
    """Choose black, white or any colour, in a form that suits every mode."""
    return ("black", "white", f"#{rng.integers(1 << 24):06x}")[rng.integers(3)]


EDITS: dict[str, Callable[[Image.Image, np.random.Generator], Image.Image]] = {
    "crop": crop,
    "shift": shift,
    "borders": borders,
    "caption bar": caption_bar,
    "mirror": mirror,
    "quarter turn": quarter_turn,
    "several": several,
}
"""Each edit by name: from a picture in mode L or RGB and a random generator to a new picture."""
