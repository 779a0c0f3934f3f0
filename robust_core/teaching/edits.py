"""Six things that happen to real pictures, each at one fixed strength, to show the full search at work."""

from collections.abc import Callable

import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageOps

_CAPTION = ("NOBODY WILL KNOW", "WHERE THIS CAME FROM")
_SCREEN = (480, 400)


def _tilt(picture: Image.Image) -> Image.Image:
    return picture.rotate(14, Image.Resampling.BICUBIC, expand=True, fillcolor="#303030")


def _crop(picture: Image.Image) -> Image.Image:
    left, top = picture.width // 4, picture.height // 8
    return picture.crop((left, top, left + max(1, 0.65 * picture.width), top + max(1, 0.65 * picture.height)))


def _screenshot(picture: Image.Image) -> Image.Image:
    """Show the picture as a post in a browser's window."""
    screen = Image.new(picture.mode, _SCREEN, "white")
    draw, font = ImageDraw.Draw(screen), ImageFont.load_default(15)
    draw.rectangle((0, 0, _SCREEN[0], 36), "#d8dce2")
    draw.rounded_rectangle((110, 7, 440, 29), 11, "white")
    draw.text((124, 9), "example.org/feed", "#444444", font)
    draw.rectangle((0, 37, 100, _SCREEN[1]), "#23395d")
    draw.text((14, 56), "Home\nFriends\nPhotos\nSaved", "white", font, spacing=16)
    draw.text((120, 50), "Look what I found today!", "black", font)
    post = ImageOps.contain(picture, (340, 270))
    screen.paste(post, (120, 80))
    draw.text((120, 92 + post.height), "128 likes    14 comments    Share", "#555555", font)
    return screen


def _caption(picture: Image.Image) -> Image.Image:
    """Write a meme's two lines: one on a new band above, and one across the picture."""
    size = max(1, picture.width // 14)
    sheet = ImageOps.expand(picture, (0, 2 * size, 0, 0), "white")
    draw, font, middle = ImageDraw.Draw(sheet), ImageFont.load_default(size), sheet.width / 2
    draw.text((middle, size), _CAPTION[0], "black", font, "mm")
    outline = {"stroke_width": 1 + size // 10, "stroke_fill": "black"}
    draw.text((middle, sheet.height - size), _CAPTION[1], "white", font, "mm", **outline)  # type: ignore[arg-type]
    return sheet


def _light(picture: Image.Image) -> Image.Image:
    """Light the picture from the left with a warm lamp."""
    pixels = np.atleast_3d(np.asarray(picture))
    lamp = np.linspace(0.9, 0.25, picture.width)[:, None] * [1, 0.85, 0.6][: pixels.shape[-1]]
    return Image.fromarray((pixels * lamp).astype(np.uint8).reshape(np.asarray(picture).shape))


EDITS: dict[str, Callable[[Image.Image], Image.Image]] = {
    "tilt": _tilt,
    "crop": _crop,
    "mirror": ImageOps.mirror,
    "screenshot": _screenshot,
    "caption": _caption,
    "light": _light,
}
"""Each takes a grey or RGB picture, and returns a new one."""
