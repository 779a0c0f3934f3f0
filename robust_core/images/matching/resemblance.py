"""Rank the pictures by resemblance, for a query that is a copy of none of them.

Another photo of the same thing repeats no pixel, but most of its patches resemble a patch in about the same
place. So resemblance is the paper's distance with patches in place of pixels. Speckle spoils every patch, so
a speckled query is instead fitted pixel by pixel, by robust regression.
"""

from collections.abc import Sequence

import cv2
import numpy as np
from skimage.util import view_as_windows

from ..._support.compiling import kernel_with_rough_sums
from ..._support.types import Array, Floats
from ...indexes.results import Neighbors
from ..files.names import label_of
from ..fitting import to_grey
from .boxes import most_correlated
from .detail import blurred, detail_vector, unit
from .geometry import Size, resized, shrunk, size_of, to_pixels, warped_picture
from .proposers import most_similar
from .query import Candidate
from .store import PictureStore
from .tuning import (
    COLOUR_WEIGHT,
    KEPT_PATCH_SHARE,
    MOVED_DISTANCE_RATIO,
    NOISE,
    PATCH,
    SHORTLIST,
    SPECKLED_SHARE,
)

_SIDE, _STEP, _SHIFT = 44, PATCH // 2, 2
"""All in pixels: the side at which pictures are compared, the stride of the patches, and their largest shift.

The stride is half a patch, so the patches overlap and there are ten along each side.
"""
_LONG_SHORTLIST = 5 * SHORTLIST
"""How many pictures each cheap method adds to the shortlist that is ranked by resemblance."""


def most_alike(
    store: PictureStore, names: Sequence[str], rejected: Sequence[Candidate], count: int
) -> tuple[Candidate, Neighbors]:
    """Return a candidate for the picture that most resembles the query, and the first ``count`` pictures.

    ``rejected`` are the candidates that turned out not to be copies. The query is tried as it is. It is also
    tried moved or inverted, as in the best of the candidates that changed it.
    """
    tried = []
    for is_changed in (False, True):
        guesses = [each for each in rejected if (each.is_moved or each.query.is_negative) == is_changed]
        for guess in most_similar(store, guesses, 1):
            alike = _ranked(store, names, guess, count)
            tried.append((guess._replace(row=int(alike.indices[0])), alike))
    answers = {label_of(names[guess.row]) or guess.row for guess, _ in tried}
    # If moving gives the same picture or label anyway, it must gain far more, as it would for a moved copy.
    needed = MOVED_DISTANCE_RATIO if len(answers) > 1 else MOVED_DISTANCE_RATIO / 2
    still, moved = tried[0], tried[-1]
    return moved if moved[1].distances[0] < needed * still[1].distances[0] else still


def _ranked(store: PictureStore, names: Sequence[str], guess: Candidate, count: int) -> Neighbors:
    """Return the ``count`` pictures that most resemble the query under a candidate's transform."""
    rows = _shortlist(store, guess, count)
    if _is_speckled(guess):
        rows, distances = _by_fitting(store, names, guess, rows)
    else:
        distances = _patch_distances(store, guess, rows)
    # Detail that correlates without any shift is a sign of the same pose, so it lowers the distance. That
    # holds in any light, and under speckle that resizing has smeared.
    view = guess.query.view(guess.transform, store.small_size)
    details = np.array([detail_vector(view.with_picture(store.small_grey(row))) for row in rows])
    distances *= np.exp(-details @ detail_vector(view) / 2)
    order = np.argsort(distances, kind="stable")[:count]
    return Neighbors(np.array(rows)[order], distances[order])


def _shortlist(store: PictureStore, guess: Candidate, count: int) -> list[int]:
    """Return the rows worth ranking: those near the query in coarse detail, or by the paper's distance."""
    rows = [guess.row, *most_correlated(store, guess.query, guess.transform, max(count, _LONG_SHORTLIST))]
    grey, known = guess.query.view(guess.transform, store.thumbnails.size)
    for ignored_share in (0.2, 0.5) if known.any() else ():
        vector = np.where(known, grey.round().clip(0, 255), np.nan).ravel()
        rows += store.thumbnails.nearest(vector, int(ignored_share * known.sum()), _LONG_SHORTLIST)
    # The lists above skip pictures with equal pixels, so they may hold fewer rows than were asked for.
    rows += range(len(store)) if len(set(rows)) < count else ()
    return sorted({twin for row in set(rows) for twin in store.twins(row)[:count]} - store.hidden)


def _patch_distances(store: PictureStore, guess: Candidate, rows: list[int]) -> Floats:
    """Return each row's distance: the mean difference in edges and colours over the patches that fit best."""
    size, stored = (_SIDE, _SIDE), store.comparable_to(guess.query.fitted).pixels
    view = guess.query.view(guess.transform, size)
    edges, colours = _edges(view.grey), warped_picture(guess.query.image, guess.transform, size)
    colours = np.nan_to_num(to_grey(colours) if stored.shape[-1] == 1 else colours)
    colours = 255 - colours if guess.query.is_negative else colours
    # Any two blank areas look alike, so a patch is weighted by the strength of the query's edges in it.
    shown = _patch_means(view.known)
    weights = _patch_means(np.sum(edges**2, axis=-1) * view.known) + shown / 100 + 1e-6
    distances = []
    for row in rows:
        grey, own = store.small_grey(row), resized(stored[row].astype(np.float32), size)
        costs = _costs(edges, _edges(resized(grey, size)), view.known, cap=1)
        costs += COLOUR_WEIGHT * _costs(colours, own, view.known, cap=12 * NOISE) / stored.shape[-1]
        distances.append(_mean_of_least(costs / np.maximum(shown, 1e-6), weights))
    return np.array(distances, np.float64)


def _edges(grey: Array) -> Array:
    """Return each pixel's gradient in eight orientation bins, divided by the local contrast, as in HOG."""
    down, across = np.gradient(grey)
    angles = np.arange(8, dtype=np.float32) * np.float32(np.pi / 4)
    along = np.dstack([across, down]) @ np.array([np.cos(angles), np.sin(angles)])
    # A gradient counts only in the bins within 45° of its direction.
    least = np.cos(angles[1])
    bins = blurred(np.maximum(along - least * np.hypot(across, down)[..., None], 0) / (1 - least), 1)
    return bins / np.sqrt(blurred(np.einsum("yxb,yxb->yx", bins, bins), 2) + NOISE**2)[..., None]


def _patch_means(plane: Array) -> Array:
    """Return a plane's mean over each of the overlapping patches."""
    return view_as_windows(plane.astype(np.float32), PATCH, _STEP).mean(axis=(2, 3)).ravel()


def _costs(seen: Array, own: Array, known: Array, cap: float) -> Array:
    """Return each patch's mean of min(|seen − own| / cap, 1) at its best shift, summed over the channels.

    Unknown pixels count as zero.
    """
    padded = cv2.copyMakeBorder(own, _SHIFT, _SHIFT, _SHIFT, _SHIFT, cv2.BORDER_REPLICATE)
    mask = np.repeat(known, seen.shape[-1], axis=1).astype(np.float32)
    seen, padded = (each.reshape(len(each), -1).astype(np.float32) / cap for each in (seen, padded))
    return _least_over_shifts(seen, padded, mask).ravel() / PATCH**2


@kernel_with_rough_sums
def _least_over_shifts(seen: Array, padded: Array, mask: Array) -> Array:
    """Return each patch's sum of mask · min(|seen − padded|, 1), at the shift where that sum is least.

    A row of each array holds a row of pixels, with the channels interleaved. The sums are first taken over
    squares of half a patch's side, since four overlapping patches use each of those.
    """
    depth, cells = seen.shape[1] // _SIDE, _SIDE // _STEP
    costs = np.full((cells - 1, cells - 1), np.inf, np.float32)
    columns, sums = np.empty(seen.shape[1], np.float32), np.empty((cells, cells), np.float32)
    for down, across in np.ndindex(2 * _SHIFT + 1, 2 * _SHIFT + 1):
        for top in range(cells):
            columns[:] = 0
            for y in range(top * _STEP, (top + 1) * _STEP):
                line = padded[y + down, across * depth :]
                for x in range(len(columns)):
                    columns[x] += mask[y, x] * min(abs(seen[y, x] - line[x]), np.float32(1))
            for left in range(cells):
                sums[top, left] = columns[left * _STEP * depth : (left + 1) * _STEP * depth].sum()
        for y, x in np.ndindex(costs.shape):
            costs[y, x] = min(costs[y, x], sums[y, x] + sums[y, x + 1] + sums[y + 1, x] + sums[y + 1, x + 1])
    return costs


def _mean_of_least(costs: Array, weights: Array) -> float:
    """Return the weighted mean of the lowest costs, which together have `KEPT_PATCH_SHARE` of the weight."""
    order = np.argsort(costs)
    ordered = weights[order] / weights.sum()
    kept = np.clip(KEPT_PATCH_SHARE - (np.cumsum(ordered) - ordered), 0, ordered)
    return float(kept @ costs[order] / KEPT_PATCH_SHARE)


def _is_speckled(guess: Candidate) -> bool:
    """Tell whether many of the query's pixels are far from the median of their 3×3 neighbourhood."""
    shades = _one_channel(np.atleast_3d(np.asarray(guess.query.image.convert("RGB"))))
    return bool(np.mean(cv2.absdiff(shades, cv2.medianBlur(shades, 3)) > 16 * NOISE) > SPECKLED_SHARE)


def _one_channel(pixels: Array) -> Array:
    """Return the green channel, or the only one.

    Averaging the channels would pull coloured speckle towards mid-grey, where it passes for a true value.
    """
    return np.ascontiguousarray(pixels[..., pixels.shape[-1] // 2])


def _by_fitting(
    store: PictureStore, names: Sequence[str], guess: Candidate, rows: list[int]
) -> tuple[list[int], Floats]:
    """Return rows and their distances from a speckled query.

    The query is fitted by each picture alone, and by a linear combination of each label's pictures. A row's
    distance is the smaller of its own misfit and its label's. The best labels may add rows to those given.
    """
    size = shrunk(guess.query.image.size, np.sqrt(guess.query.grey.size) / 96)
    known = guess.query.view(guess.transform, size).known
    if not known.any():
        return rows, np.ones(len(rows))
    seen, stored = _sampled(guess, size)[known], store.comparable_to(guess.query.fitted).pixels
    ramps = (np.argwhere(known) / known.shape - 0.5).T.astype(np.float32)

    def misfit(group: list[int]) -> float:
        pictures = [resized(_one_channel(stored[row]).astype(np.float32), size)[known] for row in group]
        return _misfit(seen, np.array(pictures), ramps)

    groups: dict[str, list[int]] = {}
    for row in most_correlated(store, guess.query, guess.transform, _LONG_SHORTLIST**2):
        if (label := label_of(names[row])) and (label in groups or len(groups) < 2 * _LONG_SHORTLIST):
            groups.setdefault(label, []).append(row)
    label_misfits = {
        label: misfit(group[:_LONG_SHORTLIST]) for label, group in groups.items() if len(group) > 1
    }
    likeliest = sorted(label_misfits, key=label_misfits.__getitem__)[:SHORTLIST]
    row_misfits = {row: misfit([row]) for row in {*rows, *(groups[label][0] for label in likeliest)}}
    rows = sorted(row_misfits, key=row_misfits.__getitem__)
    return rows, np.array(
        [min(row_misfits[row], label_misfits.get(label_of(names[row]) or "", 1)) for row in rows]
    )


def _sampled(guess: Candidate, size: Size) -> Array:
    """Warp the query by nearest-neighbour sampling, since interpolation would smear the speckle."""
    shades = _one_channel(np.asarray(guess.query.image.convert("RGB"))).astype(np.float32)
    matrix = to_pixels(size) @ guess.transform @ np.linalg.inv(to_pixels(size_of(shades)))
    moved = cv2.warpPerspective(shades, matrix, size, flags=cv2.INTER_NEAREST)
    return 255 - moved if guess.query.is_negative else moved


def _misfit(seen: Array, pictures: Array, ramps: Array) -> float:
    """Fit the query as a linear combination of pictures, and return a misfit from 0 to 1.

    ``ramps`` holds each pixel's y and x. Their products with the mean picture let the light come from any
    side. The fit is by iteratively reweighted least squares, under a mixture model: a pixel is either near
    the fit, within a tolerance that narrows each round, or uniform noise.

    The misfit is the geometric mean of the pixels' probabilities of being noise, so 1 means that the fit
    explains nothing.
    """
    mean = pictures.mean(axis=0)
    layers = np.vstack([pictures, mean * ramps])
    # The fit uses only the leading principal components of the layers.
    basis = unit(np.linalg.eigh(layers @ layers.T)[1][:, -SHORTLIST:].T @ layers)

    def odds(fit: Array, tolerance: float) -> Array:
        """Return each pixel's odds of being explained by the fit, against being noise."""
        return np.exp(-np.minimum(((seen - fit) / tolerance) ** 2 / 2, 30)) * (25 / tolerance)

    starts = np.geomspace(0.25, 1.5, 6, dtype=np.float32)[:, None] * mean
    fit = starts[np.log1p(odds(starts, 20)).sum(axis=1).argmax()]
    for tolerance in np.geomspace(60, 4 * NOISE, 12).tolist():
        weighted = basis * (1 - 1 / (1 + odds(fit, tolerance)))
        best = np.linalg.solve(weighted @ basis.T + 1e-6 * np.eye(len(basis), dtype="f4"), weighted @ seen)
        fit += 2 * (best @ basis - fit)  # Noise makes each step too short, so it is doubled.
    return float(np.exp(-np.log1p(odds(fit, tolerance)).mean()))
