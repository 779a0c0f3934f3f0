"""Propose by keypoints: pictures that the query shows under any rotation, scale or perspective.

References
----------
Jégou, Douze and Schmid, "Hamming embedding and weak geometric consistency for large scale image search".
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import cv2
import numpy as np

from ..._support.threads import stream_threads
from ..._support.types import Array
from ...storage.file_format import Saved, require
from ...storage.pieces import bounds_of, runs_up_to
from .geometry import ORIENTATIONS, Size, within
from .inverted_file import InvertedFile, cells_of, k_means
from .ransac import Fit, fit_model
from .sift import Features, count_for, detect, mirror_image, negative, root_sift
from .tuning import SHORTLIST

_SIDE, _COUNT = 288, 300
"""A gallery picture's size and keypoints. A query has twice the side, since the copy may be a small part."""
_CODE = 32
"""Bytes that PCA keeps of a descriptor."""


class _Effort(NamedTuple):
    """How hard a query's keypoints are looked up."""

    voting_share: float
    """The keypoints come strongest first, and this share of them votes."""
    n_cells: int
    least_votes: float
    n_fits: int


_THOROUGH = _Effort(voting_share=1, n_cells=SHORTLIST, least_votes=0, n_fits=2 * SHORTLIST)
_QUICK = _Effort(voting_share=1 / 3, n_cells=2, least_votes=1.5, n_fits=SHORTLIST)
"""For asking with every picture. Chance then gives a photograph about 0.2 votes, and a copy 4 or more."""


def _detect_all(
    grey: Callable[[int], Array], rows: Sequence[int], progress: Callable[[int, int], None]
) -> list[Features]:
    found = []
    for features in stream_threads(lambda row: detect(grey(row), _SIDE, _COUNT), rows):
        found.append(features)
        progress(len(found), len(rows))
    return found


def _cells_for(n_keypoints: int) -> int:
    return 4 * math.isqrt(n_keypoints)


def _encoded(roots: Array, projection: Array) -> Array:
    return (roots @ projection[:-1] + projection[-1]).clip(0, 255).round()


@dataclass(frozen=True, eq=False)
class KeypointIndex:
    """The keypoints of all pictures, in an inverted file: each code is filed under its nearest centroid."""

    bounds: Array
    """Where each picture's keypoints begin."""
    sizes: Array
    points: Array
    poses: Array
    codes: Array
    cells: Array
    projection: Array
    centroids: Array

    @classmethod
    def build(cls, grey: Callable[[int], Array], count: int, progress: Callable[[int, int], None]) -> Self:
        found = _detect_all(grey, range(count), progress)
        descriptors = [each.descriptors for each in found]
        # The identity's rows keep both fits defined for a gallery with few keypoints or none.
        sample = root_sift(
            np.concatenate([np.eye(128, dtype=np.uint8), *descriptors[:: math.ceil(count / 500)]])
        )
        mean, axes = cv2.PCACompute(sample, np.empty(0), maxComponents=_CODE)
        projection = np.r_[255 * axes.T, 128 - 255 * mean @ axes.T]
        n_cells = max(1, min(_cells_for(sum(map(len, descriptors))), len(sample) // 4))
        return cls._filed(found, projection, k_means(_encoded(sample, projection), n_cells))

    @classmethod
    def _filed(cls, found: list[Features], projection: Array, centroids: Array) -> Self:
        points, poses, descriptors, sizes = zip(*found, strict=True)
        codes = np.concatenate(
            [_encoded(root_sift(each), projection).astype(np.uint8) for each in descriptors]
        )
        return cls(
            bounds_of(points),
            np.array(sizes, np.int32),
            np.concatenate(points),
            np.concatenate(poses),
            codes,
            cells_of(codes, centroids),
            projection,
            centroids,
        )

    def rearranged(
        self,
        old_rows: Sequence[int | None],
        grey: Callable[[int], Array],
        progress: Callable[[int, int], None],
    ) -> Self:
        """Return the index of pictures that had these rows here. Those with None are new."""
        new_rows = [row for row, old in enumerate(old_rows) if old is None]
        # Centroids that were fitted to a small part of the pictures would make for slow, poor searches.
        wanted = _cells_for(len(self.codes) * len(old_rows) // len(self.sizes))
        if new_rows and (
            2 * len(new_rows) > len(old_rows) or wanted > 2 * max(len(self.centroids), _cells_for(_COUNT))
        ):
            return self.build(grey, len(old_rows), progress)
        new = (
            self._filed(_detect_all(grey, new_rows, progress), self.projection, self.centroids)
            if new_rows
            else self
        )
        places = iter(range(len(new_rows)))
        parts = [(new, next(places)) if old is None else (self, old) for old in old_rows]
        gathered = {
            name: [getattr(index, name)[index.bounds[row] : index.bounds[row + 1]] for index, row in parts]
            for name in ("points", "poses", "codes", "cells")
        }
        return replace(
            self,
            bounds=bounds_of(gathered["points"]),
            sizes=np.array([index.sizes[row] for index, row in parts]),
            **{name: np.concatenate(pieces) for name, pieces in gathered.items()},
        )

    @staticmethod
    def most_bytes(sizes: Sequence[Size]) -> int:
        """Return an upper bound on the size of the `arrays` for pictures of these sizes."""
        for_a_keypoint, for_a_picture = 8 + 2 + _CODE + 4, 8 + 8
        n_keypoints = sum(count_for(within(size, _SIDE), _COUNT) for size in sizes)
        shared = 4 * _CODE * (129 + _cells_for(n_keypoints)) + 8
        return n_keypoints * for_a_keypoint + len(sizes) * for_a_picture + shared

    def arrays(self) -> dict[str, Array]:
        return {f"keypoint_{field.name}": getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_saved(cls, saved: Saved, count: int) -> Self:
        """Undo `arrays`. Compiled code checks no offset, so all of them are checked here."""
        codes = saved.array("keypoint_codes", np.uint8, None, _CODE)
        index = cls(
            saved.array("keypoint_bounds", np.int64, count + 1),
            saved.array("keypoint_sizes", np.int32, count, 2),
            saved.array("keypoint_points", np.float32, len(codes), 2),
            saved.array("keypoint_poses", np.uint8, len(codes), 2),
            codes,
            saved.array("keypoint_cells", np.int32, len(codes)),
            saved.array("keypoint_projection", np.float32, 129, _CODE),
            saved.array("keypoint_centroids", np.float32, None, _CODE),
        )
        require(runs_up_to(index.bounds, len(codes)) and index.sizes.min() > 0, "keypoints are out of order")
        require(
            0 <= index.cells.min(initial=0) <= index.cells.max(initial=0) < len(index.centroids)
            and all((np.abs(each) < 1e6).all() for each in (index.points, index.projection, index.centroids)),
            "keypoints make no sense",
        )
        return index

    @cached_property
    def _inverted_file(self) -> InvertedFile:
        # Of pictures that are the very same only one votes, or they would be each other's only neighbours.
        spans = {
            hash(self.codes[slice(*span)].tobytes()): span for span in reversed([*pairwise(self.bounds)])
        }
        voters = np.concatenate([np.arange(*span) for span in sorted(spans.values())])
        return InvertedFile(self.centroids, self.codes, self.cells, voters)

    def fits(self, grey: Array, hidden: Collection[int] = ()) -> list[Fit]:
        """Fit a query to each of the pictures with most votes that is not hidden."""
        features = detect(grey, 2 * _SIDE, 5 * _COUNT)
        return self._fits(features._replace(descriptors=root_sift(features.descriptors)), hidden, _THOROUGH)

    def fits_of_row(self, row: int, hidden: Collection[int]) -> list[Fit]:
        """The same for a picture of the gallery, whose descriptors are recovered roughly from their codes."""
        features = self._stored(row)
        roots = (features.descriptors - self.projection[-1]) @ self.projection[:-1].T / 255**2
        return self._fits(features._replace(descriptors=roots), hidden, _QUICK)

    def _fits(self, features: Features, hidden: Collection[int], effort: _Effort) -> list[Fit]:
        """Try the query as it is, its mirror image, and the negatives of both."""
        if not len(features.points) or not len(self.codes):
            return []
        forms = [form for each in (features, negative(features)) for form in (each, mirror_image(each))]
        forms = [each._replace(descriptors=_encoded(each.descriptors, self.projection)) for each in forms]
        voters = np.s_[: math.ceil(effort.voting_share * len(features.points))]
        votes = np.array([self._votes(f.poses[voters], f.descriptors[voters], effort.n_cells) for f in forms])
        votes[:, list(hidden)] = 0
        enough = np.flatnonzero(votes > effort.least_votes)
        fits = []
        for best in enough[np.argsort(-votes.flat[enough], kind="stable")][: effort.n_fits]:
            form, row = divmod(int(best), votes.shape[1])
            is_negative, is_mirrored = map(bool, divmod(form, 2))
            fit = fit_model(row, float(votes[form, row]), forms[form], self._stored(row))
            if is_mirrored:
                fit.pairs[:, 0, 0] = 1 - fit.pairs[:, 0, 0]
            fits.append(
                fit._replace(transform=fit.transform @ ORIENTATIONS[is_mirrored, 0], is_negative=is_negative)
            )
        return fits

    def _votes(self, poses: Array, codes: Array, n_cells: int) -> Array:
        """Return each picture's support for its likeliest rotation and scale.

        A neighbour's vote is its margin over the farthest one, not the next, so duplicates do not cancel it.
        """
        distances, ids = self._inverted_file.search(codes, SHORTLIST, n_cells)
        distances = np.sqrt(np.where(ids < 0, 0, distances))
        margins = np.where(ids < 0, 0, 1 - distances / (distances.max(axis=1, keepdims=True) + 1e-6)) ** 2
        # A gallery keypoint votes once, or a row of like letters would outvote a whole picture.
        order = np.argsort(-margins, axis=None)
        ids, first = np.unique(ids.ravel()[order].clip(0), return_index=True)
        turn, zoom = (poses[order[first] // SHORTLIST].astype(int) - self.poses[ids]).T
        rows, places = np.unique(np.searchsorted(self.bounds, ids, "right") - 1, return_inverse=True)
        bins = np.zeros((len(rows), 16, 16))
        np.add.at(bins, (places, turn // 16 % 16, zoom // 8 % 16), margins.ravel()[order[first]])
        for axis in (1, 2):
            bins += np.roll(bins, 1, axis)
        return np.bincount(rows, bins.max(axis=(1, 2)), len(self.sizes))

    def _stored(self, row: int) -> Features:
        own = slice(self.bounds[row], self.bounds[row + 1])
        return Features(self.points[own], self.poses[own], self.codes[own], tuple(self.sizes[row]))
