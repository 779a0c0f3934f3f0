"""Certainty maps: for each pixel, from 0 (unknown) to 1 (certain), how sure we are of it.

Every size is (width, height), and every map a float array of shape (height, width).
"""

from collections.abc import Iterable
from dataclasses import dataclass

import cv2
import numpy as np

from .._support.types import Bools, Floats
from .files.reading import PictureError, PictureSource, name_of, read_picture
from .fitting import fit_original, fit_query, to_grey
from .loading import DECODED_SIDE

__all__ = ["Stroke", "from_transparency", "painted", "read_certainty", "roughly", "trust_centre"]

_DEFAULT_BUDGET = 0.04
"""A share of the known pixels, measured on Fashion-MNIST under a rough map. A smaller budget cannot absorb
the map's errors, and a larger one lets the search ignore the object and match the background."""
_MAX_SHARE_OF_TOTAL_COST = 0.2
_SUBPIXEL_BITS = 4


def read_certainty(source: PictureSource, size: tuple[int, int]) -> Floats:
    """Read a map of any resolution: white is certain and black is unknown.

    An array may hold 0..1 or 0..255. Transparent pixels are certain if the opaque ones are mostly dark,
    and unknown otherwise. So both dark strokes on an empty layer and holes in a white one mean unknown.
    """
    name = name_of(source, "The certainty map")
    if isinstance(source, list | np.ndarray):
        source = np.asarray(source)
        if source.dtype.kind in "if" and not (np.isfinite(source) & (source >= 0)).all():
            raise PictureError(
                name, "holds negative, infinite or NaN values; give 0 (unknown) to 1 (certain)."
            )
        if source.dtype.kind in "ui" and source.max(initial=0) == 1:
            source = source.astype(bool)
    greys = to_grey(fit_query(read_picture(source, name=name, longest=DECODED_SIDE), size))[..., 0] / 255
    layer = greys[~np.isnan(greys)]
    certainty = np.nan_to_num(greys, nan=float(layer.size > 0 and layer.mean() < 0.5))
    if not certainty.any():
        raise PictureError(name, "marks every pixel as unknown (black); make the pixels to trust white.")
    return certainty


def as_costs_and_budget(certainty: Floats, query: Floats, budget_share: float | None) -> tuple[Floats, float]:
    """Return the cost of each coordinate of a fitted query, and the budget.

    The budget pays for `budget_share` of the known coordinates at full certainty. By default that share is
    4%, but the budget is then at most a fifth of the total cost.
    """
    known = ~np.isnan(query)
    # Squaring makes the soft edge of a rough map cheap, where most of its errors are.
    costs = np.where(known, certainty[..., None] ** 2, 0.0).ravel()
    n_known, total = int(known.sum()), float(costs.sum())
    if total == 0:
        raise ValueError("The certainty map marks all that the query shows as unknown; trust some of it.")
    if budget_share is None:
        return costs, min(_DEFAULT_BUDGET * n_known, _MAX_SHARE_OF_TOTAL_COST * total)
    budget = float(round(budget_share * n_known))
    if budget >= total:
        raise ValueError(
            f"A budget of {budget_share:.0%} would ignore the whole query, since the map's certainty adds "
            f"up to only {total / n_known:.1%} of its pixels; lower the budget or trust more pixels."
        )
    return costs, budget


def from_transparency(image: PictureSource, size: tuple[int, int]) -> Floats:
    """Return a picture's opacity as a map."""
    return fit_original(read_picture(image).convert("RGBA").getchannel("A"), size)[..., 0] / 255


def trust_centre(size: tuple[int, int]) -> Floats:
    """Return a map that falls from 1 in the middle to nearly 0 in the corners."""
    x, y = (np.linspace(-1, 1, side + 2)[1:-1] for side in size)
    return np.exp(-2 * (x**2 + y[:, None] ** 2))


def roughly(damage: Bools, blur: float = 1.5, shift: tuple[int, int] = (0, 2)) -> Floats:
    """Imitate a map painted in haste over the mask `damage`: blurred, and off by `shift` (down, right)."""
    from scipy import ndimage

    moved = ndimage.shift(damage.astype(np.float64), shift, order=0, mode="nearest")
    return 1 - ndimage.gaussian_filter(moved, blur).clip(0, 1)


@dataclass(frozen=True)
class Stroke:
    """One line of a round brush.

    Attributes
    ----------
    points : tuple of (x, y)
        The brush's path, from 0 to 1 across and down the picture.
    width : float
        The brush's diameter, as a share of the picture's width.
    certainty : float
        The value painted, from 0 to 1.
    """

    points: tuple[tuple[float, float], ...]
    width: float
    certainty: float


def painted(certainty: Floats, strokes: Iterable[Stroke]) -> Floats:
    """Return a map with ``strokes`` painted on it, in order."""
    height, width = certainty.shape
    zoom = max(1, 256 // max(height, width))  # Drawing large and shrinking softens the edges.
    layer = np.zeros((zoom * height, zoom * width, 2), np.float32)
    for stroke in filter(lambda stroke: stroke.points, strokes):
        # OpenCV's lines have round ends, and its pixels have their centres on whole numbers.
        points = np.multiply([stroke.points[0], *stroke.points], layer.shape[1::-1]) - 0.5
        path = np.rint(points * (1 << _SUBPIXEL_BITS)).astype(np.int32)
        thickness = max(1, round(stroke.width * zoom * width) - 1)
        cv2.polylines(layer, [path], False, (stroke.certainty, 1), thickness, shift=_SUBPIXEL_BITS)
    value, cover = np.moveaxis(cv2.resize(layer, (width, height), interpolation=cv2.INTER_AREA), -1, 0)
    return ((1 - cover) * certainty + value).clip(0, 1)
