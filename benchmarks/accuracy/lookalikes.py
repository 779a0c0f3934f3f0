"""Look-alikes: different pictures that have a border, a caption or a layout in common."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageOps

from .edits import Random, words, write


def on_screen(picture: Image.Image) -> Image.Image:
    """Show a picture in a phone's dark viewer, whose buttons never change."""
    screen = ImageOps.pad(picture, (600, 1300))
    write(screen, (24, 12), "18:30" + " " * 56 + "LTE 64%\n\n< Albums", 24, "white")
    write(screen, (40, 1230), "Share       Like       Edit       Delete", 34, "white")
    return screen


def captioned(picture: Image.Image, caption: str) -> Image.Image:
    meme = ImageOps.expand(picture.resize((500, 350)), (0, 110, 0, 0), "white")
    write(meme, (10, 10), caption, 38, "black")
    return meme


def letter(random: Random) -> Image.Image:
    """Return a page of paragraphs under a letterhead."""
    page = Image.new("RGB", (800, 1130), "white")
    write(page, (70, 40), "NORTHERN WATER BOARD", 44, "navy")
    for top in range(150, 1040, 24):
        if random.random() < 0.85:
            write(page, (70, top), words(random, 24)[:84], 16, "black")
    return page


def bill(random: Random) -> Image.Image:
    """Return a ruled form with a few lines filled in."""
    page = Image.new("RGB", (800, 1130), "white")
    draw, filled = ImageDraw.Draw(page), random.integers(5, 14)
    draw.rectangle((0, 0, 800, 130), "darkgreen")
    write(page, (50, 36), "STATEMENT", 52, "white")
    for line, top in enumerate(range(220, 900, 44)):
        draw.rectangle((50, top, 750, top + 44), outline="grey")
        if line < filled:
            write(page, (60, top + 12), words(random, int(random.integers(2, 7))), 18, "black")
            write(page, (660, top + 12), f"{random.uniform(1, 900):.2f}", 18, "black")
    return page


def icon(random: Random, colour: str) -> Image.Image:
    """Return a shape of one colour on transparency."""
    shape = Image.new("L", (384, 384))
    for _ in range(3):
        centre, radius = random.uniform(100, 284, 2), random.uniform(50, 95)
        sides, turn = int(random.choice([3, 4, 5, 40])), random.uniform(0, 360)
        ImageDraw.Draw(shape).regular_polygon((*centre, radius), sides, turn, 255)
    picture = Image.new("RGBA", (96, 96), colour)
    picture.putalpha(shape.reduce(4))
    return picture


def digit(random: Random) -> Image.Image:
    """Return a white digit on black at 32×32, with its own weight, slant, size and place."""
    canvas, font = Image.new("L", (128, 128)), ImageFont.load_default(96)
    weight = int(random.integers(6))
    ImageDraw.Draw(canvas).text((64, 64), str(random.integers(10)), 255, font, "mm", stroke_width=weight)
    corners = np.array([0, 0, 0, 128, 128, 128, 128, 0]) + random.uniform(-22, 22, 8)
    bent = canvas.transform(canvas.size, Image.Transform.QUAD, corners.tolist(), Image.Resampling.BILINEAR)
    return bent.reduce(4)


def on_black(photograph: Image.Image, random: Random) -> Image.Image:
    """Cut a rounded shape, about a third of the frame, from a photograph."""
    angles = np.linspace(0, 2 * np.pi, 90)
    waves = sum(random.uniform(0, 0.1) * np.cos(n * angles + random.uniform(0, 7)) for n in (2, 3, 4))
    outline = 80 + 52 * (1 + waves) * np.array([np.cos(angles), np.sin(angles)])
    shape, picture = Image.new("L", (160, 160)), Image.new("RGB", (160, 160))
    ImageDraw.Draw(shape).polygon(outline.T.ravel().tolist(), 255)
    picture.paste(photograph.resize(shape.size), mask=shape)
    return picture


def worksheet(random: Random) -> Image.Image:
    """Return a page whose lines differ from any other's only in their numbers."""
    page = Image.new("RGB", (900, 1270), "white")
    for line, top in enumerate(range(90, 1200, 56), 1):
        price, count, paid = random.integers(10, 100, 3)
        write(
            page,
            (60, top),
            f"{line}) {count} pens cost {price} each, less {paid}. What is owed? ____",
            26,
            "black",
        )
    return page


def moon(random: Random, radius: int = 40) -> Image.Image:
    """Return a disc with its own craters, in the middle of a black sky."""
    face, disc, sky = (
        Image.new("L", (480, 360), 200),
        Image.new("L", (480, 360)),
        Image.new("RGB", (480, 360)),
    )
    for _ in range(40):
        centre = random.uniform(-radius, radius, 2) + np.array([240, 180])
        ImageDraw.Draw(face).circle(
            centre.tolist(), radius * random.uniform(0.04, 0.2), int(random.integers(90, 180))
        )
    ImageDraw.Draw(disc).circle((240, 180), radius, 255)
    sky.paste(face, mask=disc)
    return sky
