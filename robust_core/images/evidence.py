"""Pictures that show why a search gave its answer, for the app and the command's figure."""

import numpy as np
from PIL import Image, ImageDraw

from .._support.types import Bools, Bytes, Floats
from .drawing import BLUE, ORANGE, as_rgb, enlarged, tinted
from .gallery import Gallery, store_of
from .matching.alignment import transform_of
from .matching.geometry import CORNERS, moved, resized, size_of, warped
from .results import SearchResult, agreeing_parts

_SIDE = 480
_MAX_LINES = 12


def as_shown(image: Image.Image) -> Bytes:
    """Return a picture at a size to draw on, with a chequerboard behind its transparency."""
    image = enlarged(image, _SIDE // 2 + 1)
    image.thumbnail((_SIDE, _SIDE))
    pixels = np.asarray(image)
    return as_rgb(
        np.where(pixels[..., -1:] < 128, np.nan, pixels[..., :-1]) if image.has_transparency_data else pixels
    )


def outlined(image: Image.Image, result: SearchResult) -> Bytes:
    """Return the query as it came, with the first match's outline in blue.

    The outline of a crop's original lies outside the query, so a grey margin is added to hold it.
    """
    picture = Image.fromarray(as_shown(image))
    outline = moved(CORNERS, np.linalg.inv(transform_of(result.alignment))).clip(-2, 3) * picture.size
    line = max(np.ptp(outline, axis=0).max(), *picture.size) / 70
    start = np.minimum(outline.min(axis=0) - line, 0).astype(int)
    end = np.maximum(outline.max(axis=0) + line, picture.size).astype(int)
    canvas = Image.new("RGB", tuple(end - start), "grey")
    canvas.paste(picture, tuple(-start))
    path = [tuple(point) for point in (outline - start)[[0, 1, 2, 3, 0, 1]].tolist()]
    for colour, width in (("white", 1.8 * line), (BLUE, line)):
        ImageDraw.Draw(canvas).line(path, colour, round(width), joint="curve")
    return np.asarray(canvas)


def ignored(image: Image.Image, result: SearchResult) -> Bytes:
    """Return the query as it came, with the ignored pixels in orange."""
    picture = as_shown(image)
    back = np.linalg.inv(transform_of(result.alignment))
    mask, coverage = warped(result.ignored_pixels.astype(np.float32), back, size_of(picture))
    return tinted(picture, (mask > 0.5) & (coverage > 0))


def agreement(gallery: Gallery, result: SearchResult) -> Bytes:
    """Return the first match, darkened except where the query repeats it."""
    picture = original(gallery, result.best.row)
    # The verifier skips patches without detail. In a copy they agree too, unless they were ignored.
    kept = ~(result.ignored_pixels | result.unknown_pixels) & result.confident
    masks = [mask for mask in (kept, agreeing_parts(result)) if mask is not None and mask.size]
    agreeing = np.max([resized(mask.astype(np.float32), size_of(picture)) for mask in masks], axis=0) > 0.5
    return np.where(agreeing[..., None], picture, picture // 6 + np.uint8(24))


def paired(query: Bytes, picture: Bytes, pairs: Floats, is_inlier: Bools) -> Bytes:
    """Return both pictures side by side, with lines between some pairs of keypoints; outliers are orange."""
    halves = [
        resized(each, (round(_SIDE * each.shape[1] / len(each)) or 1, _SIDE)) for each in (query, picture)
    ]
    canvas = Image.fromarray(np.hstack(halves))
    ends = pairs * [size_of(half) for half in halves] + [[0, 0], [halves[0].shape[1], 0]]
    draw = ImageDraw.Draw(canvas)
    for colour, lines in ((BLUE, ends[is_inlier]), (ORANGE, ends[~is_inlier])):
        for line in lines[:: 1 + len(lines) // _MAX_LINES].reshape(-1, 4).tolist():
            draw.line(line, "white", 11)
            draw.line(line, colour, 7)
    return np.asarray(canvas)


def marked(picture: Bytes, patches: Bools) -> Bytes:
    """Return a picture tinted orange where the coarse mask `patches` is true."""
    return tinted(picture, np.asarray(Image.fromarray(patches).resize(size_of(picture))))


def repaired(gallery: Gallery, result: SearchResult) -> Bytes:
    """Return the repaired query, stretched back from the working size to the shape of its original."""
    return resized(as_rgb(result.repaired), size_of(original(gallery, result.best.row)))


def original(gallery: Gallery, row: int) -> Bytes:
    """Return a picture of the gallery at a size to draw on."""
    return as_shown(store_of(gallery).picture(row))
