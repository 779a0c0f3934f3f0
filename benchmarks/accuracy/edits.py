"""The edits that a picture undergoes as it is passed around. Most choose their strength at random."""

import io
from collections.abc import Callable, Sequence

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageEnhance, ImageFilter, ImageFont, ImageOps

import robust_core as rc

Random = np.random.Generator
Edit = Callable[[Image.Image, Random, Sequence[Image.Image]], Image.Image]
"""Takes a picture, a random generator and some unrelated pictures, and returns the edited picture."""

SOLID_COVERS = ("block", "bar", "scribble", "text", "photo")


def covered(picture: Image.Image, kind: str, share: float, random: Random) -> Image.Image:
    """Cover a share of a picture at a random place, at the picture's own resolution."""
    seed, centre = int(random.integers(2**31)), (random.random(), random.random())
    return Image.fromarray(rc.occlude(np.asarray(picture), kind, share, centre=centre, seed=seed).pixels)


def sent(picture: Image.Image, random: Random) -> Image.Image:
    """Resize a picture and compress it as a JPEG of quality 60 to 94, as sending it might.

    A large picture is shrunk, and a small one is usually enlarged.
    """
    scale = random.uniform(0.8, 2) if max(picture.size) <= 128 else random.uniform(0.6, 1)
    return recompressed(_scaled(picture, scale), int(random.integers(60, 95)))


def recompressed(picture: Image.Image, quality: int) -> Image.Image:
    picture.save(file := io.BytesIO(), "JPEG", quality=quality)
    return Image.open(file).copy()


def words(random: Random, count: int) -> str:
    """Return ``count`` words of random letters."""
    letters = list("aaabcdeeeefghiiklmnnooprrssttuvy")
    return " ".join("".join(random.choice(letters, random.integers(2, 9))) for _ in range(count))


def write(picture: Image.Image, place: tuple[float, float], text: str, size: float, ink: str) -> None:
    ImageDraw.Draw(picture).text(place, text, ink, ImageFont.load_default(max(size, 1)))


def _scaled(picture: Image.Image, scale: float) -> Image.Image:
    width, height = (max(1, round(scale * side)) for side in picture.size)
    return picture.resize((width, height), Image.Resampling.LANCZOS)


def _fill_colour(random: Random) -> str:
    """Return a fill colour: black, white or a random one."""
    return ("black", "white", f"#{random.integers(1 << 24):06x}")[random.integers(3)]


def _any(pictures: Sequence[Image.Image], random: Random) -> Image.Image:
    return pictures[int(random.integers(len(pictures)))]


def _turned(picture: Image.Image, degrees: float, random: Random) -> Image.Image:
    expand = bool(random.integers(2))
    return picture.rotate(degrees, Image.Resampling.BICUBIC, expand, fillcolor=_fill_colour(random))


def tilt(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    return _turned(picture, random.choice([-1, 1]) * random.uniform(1, 8), random)


def rotation(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    return _turned(picture, random.uniform(10, 350), random)


def flip(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    """Mirror, turn by quarters, or both."""
    return picture.transpose(list(Image.Transpose)[random.integers(7)])


def trim(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    """Cut up to a fifth from each side."""
    left, top, right, bottom = np.rint(random.uniform(0, 0.2, 4) * (picture.size * 2))
    return picture.crop((left, top, picture.width - right, picture.height - bottom))


def crop(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    """Keep a quarter to two thirds of the area."""
    area = random.uniform(0.25, 0.67)
    across = area ** random.uniform(0.35, 0.65)
    size = np.array([across, area / across]) * picture.size
    corner = random.uniform(0, picture.size - size)
    return picture.crop(tuple(np.rint([*corner, *(corner + size)])))


def mirrored_crop(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    return ImageOps.mirror(crop(picture, random))


def shift(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    right, down = np.rint(random.choice([-1, 1], 2) * random.uniform(0.03, 0.15, 2) * picture.size)
    return picture.rotate(0, translate=(right, down), fillcolor=_fill_colour(random))


def borders(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    """Add a border of up to a quarter of the picture on some sides, and write a caption in the top one."""
    widths = (random.permutation(4) <= random.integers(4)) * random.uniform(0.03, 0.25, 4)
    left, top, right, bottom = (round(width) for width in widths * (picture.size * 2))
    framed = ImageOps.expand(picture, (left, top, right, bottom), _fill_colour(random))
    if top:
        write(framed, (left, 0), words(random, 4), 0.7 * top, "grey")
    return framed


def photographed(picture: Image.Image, random: Random, others: Sequence[Image.Image]) -> Image.Image:
    """Lay a print on a cluttered table, and photograph it at an angle in uneven, tinted light."""
    paper, size = np.asarray(ImageOps.expand(picture, 12, "white")), (960, 800)
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * paper.shape[1::-1]
    turn = cv2.getRotationMatrix2D((0, 0), random.uniform(-20, 20), random.uniform(480, 680) / corners.max())
    seen = (corners - corners.mean(axis=0) + random.uniform(-0.13, 0.13, (4, 2)) * corners[2]) @ turn[:, :2].T
    view = cv2.getPerspectiveTransform(corners.astype("f4"), (seen + np.divide(size, 2)).astype("f4"))
    scene = np.array(ImageOps.fit(_any(others, random), size))
    cv2.warpPerspective(paper, view, size, scene, borderMode=cv2.BORDER_TRANSPARENT)
    light = cv2.resize(random.uniform(0.55, 1.1, (2, 2)), size)[..., None] * random.uniform(0.85, 1.05, 3)
    lit = cv2.GaussianBlur(scene, (0, 0), random.uniform(0.6, 1.6)) * light + random.uniform(0, 30)
    return Image.fromarray(random.normal(lit, 4).clip(0, 255).astype(np.uint8))


def feed(picture: Image.Image, random: Random, others: Sequence[Image.Image] = ()) -> Image.Image:
    """Show a post on a phone's screen, with the top of the next post under it."""
    paper, ink = ("white", "black")[:: random.choice([-1, 1])]
    screen, top = Image.new("RGB", (750, 1620), paper), int(random.integers(220, 420))
    post = ImageOps.contain(picture, (int(random.integers(560, 751)), 850))
    screen.paste(post, (750 - post.width, top))
    write(screen, (28, 14), "12:07" + " " * 62 + "5G 81%", 28, ink)
    ImageDraw.Draw(screen).ellipse((20, top - 90, 90, top - 20), "purple")
    write(screen, (110, top - 72), words(random, 2), 30, ink)
    write(screen, (20, top + post.height + 16), "\n".join(words(random, 9) for _ in range(4)), 27, ink)
    if others:
        screen.paste(ImageOps.fit(_any(others, random), (750, 750)), (0, top + post.height + 220))
    return screen


def collage(picture: Image.Image, random: Random, others: Sequence[Image.Image]) -> Image.Image:
    """Put a picture into one cell of a grid of two to nine, and unrelated pictures into the others."""
    across, down = ((2, 1), (2, 2), (3, 2), (3, 3))[random.integers(4)]
    sheet, own = (
        Image.new("RGB", (400 * across, 340 * down), _fill_colour(random)),
        random.integers(across * down),
    )
    for cell in range(across * down):
        tile = ImageOps.fit(picture if cell == own else _any(others, random), (388, 328))
        sheet.paste(tile, (6 + 400 * (cell % across), 6 + 340 * (cell // across)))
    return sheet


def backdrop(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    """Put a picture on a blurred, enlarged copy of itself."""
    size = ((540, 960), (960, 540), (720, 720))[random.integers(3)]
    sheet = ImageOps.fit(picture, size).filter(ImageFilter.GaussianBlur(random.uniform(8, 30)))
    front = _scaled(ImageOps.contain(picture, size), random.uniform(0.7, 1))
    sheet.paste(front, ((size[0] - front.width) // 2, (size[1] - front.height) // 2))
    return sheet


def colour_filter(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    """Make a picture grey, sepia or garish, and change its contrast and its tone curves."""
    if random.random() < 0.25:
        picture = ImageOps.colorize(picture.convert("L"), "#281400", "#fff0c8")
    picture = ImageEnhance.Color(picture).enhance(random.choice([0, 0.5, 1.5, 2.2]))
    levels = np.asarray(ImageEnhance.Contrast(picture).enhance(random.uniform(0.6, 1.5))) / 255
    gamma = np.exp(random.uniform(-0.6, 0.6) + random.uniform(-0.2, 0.2, 3))
    return Image.fromarray((255 * levels**gamma).astype(np.uint8))


def thumbnail(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    return _scaled(picture, 64 / max(picture.size))


def blur(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    return picture.filter(ImageFilter.GaussianBlur(random.uniform(0.007, 0.017) * max(picture.size)))


def speckle(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    """Replace half of the pixels, by any colour or by black and white."""
    pixels = np.asarray(picture)
    if random.random() < 0.5:
        return covered(picture, "noise", 0.5, random)
    specks = 255 * random.integers(2, size=(*pixels.shape[:2], 1), dtype=np.uint8)
    return Image.fromarray(np.where(random.random(specks.shape) < 0.5, specks, pixels))


def negative(picture: Image.Image, random: Random, others: Sequence[Image.Image] = ()) -> Image.Image:
    """Invert a picture. Half of the time, also crop, rotate or flip it."""
    inverted = ImageOps.invert(picture)
    return inverted if random.random() < 0.5 else (crop, rotation, flip)[random.integers(3)](inverted, random)


def pixelated(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    return _scaled(picture, random.uniform(0.2, 0.6)).resize(picture.size, Image.Resampling.NEAREST)


def stretched(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    return picture.resize((round(picture.width * 2 ** random.uniform(-1, 1)), picture.height))


def skewed(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    corners = (np.array([[0, 0], [0, 1], [1, 1], [1, 0]]) + random.normal(0, 0.07, (4, 2))) * picture.size
    quad, smooth = Image.Transform.QUAD, Image.Resampling.BICUBIC
    return picture.transform(picture.size, quad, corners.ravel().tolist(), smooth)


def grainy(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    noisy = random.normal(np.asarray(picture), random.uniform(5, 25))
    return Image.fromarray(noisy.clip(0, 255).astype(np.uint8))


def refocused(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    """Blur a little, or sharpen."""
    filters = ImageFilter.GaussianBlur(random.uniform(1, 3)), ImageFilter.UnsharpMask(2, 250)
    return picture.filter(filters[random.integers(2)])


def low_quality(picture: Image.Image, random: Random, _: object = ()) -> Image.Image:
    return recompressed(picture, int(random.integers(10, 40)))


def chain(picture: Image.Image, random: Random, others: Sequence[Image.Image]) -> Image.Image:
    """Make two to four edits in a row, of the kinds that Meta's AugLy makes."""
    for step in random.choice(len(_CHAINED), random.integers(2, 5), replace=False):
        picture = _CHAINED[step](picture, random, others)
    return picture


_CHAINED: tuple[Edit, ...] = (
    *(rotation, flip, trim, borders, stretched, skewed, feed),
    *(colour_filter, pixelated, grainy, refocused, low_quality),
)
MOVES: dict[str, Edit] = {
    "Slight tilt": tilt,
    "Any rotation": rotation,
    "Mirror image or quarter turns": flip,
    "Borders and a caption": borders,
    "Crop, down to a quarter": crop,
    "Mirrored crop": mirrored_crop,
    "Print photographed at an angle": photographed,
    "Post in a phone's feed": feed,
    "Collage": collage,
    "On a blurred copy of itself": backdrop,
}
EDITS: dict[str, Edit] = {
    "Cover alone": lambda picture, *_: picture,
    "Colour filter": colour_filter,
    "64-pixel thumbnail": thumbnail,
    "Heavy blur": blur,
    "Half the pixels speckled": speckle,
    **MOVES,
}
HARDER_EDITS: dict[str, Edit] = {"Negative": negative, "Two to four edits in a row": chain}
SMALL_MOVES: dict[str, Edit] = {"flip": flip, "trim": trim, "shift": shift, "borders": borders}
"""The geometric edits after which a picture of a few dozen pixels can still be found."""
