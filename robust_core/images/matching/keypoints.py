"""An index of the gallery's SIFT keypoints, which finds a picture under any rotation, scale or perspective.

Each of the query's keypoints looks up its nearest neighbours in an inverted file, and votes for their
pictures. Votes add up only if they agree on a rotation and a scale, which is called weak geometric
consistency. RANSAC then fits a transform to each of the pictures with the most votes.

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
from .geometry import ORIENTATIONS, Size, shrunk_to_side
from .inverted_file import InvertedFile, cells_of, k_means
from .ransac import Fit, fit_model
from .sift import Features, count_for, detect, mirror_image, negative, root_sift
from .tuning import SHORTLIST

_SIDE, _N_KEYPOINTS = 288, 300
"""A gallery picture is shrunk to this side, in pixels, and this many of its keypoints are kept.

A query gets twice the side and five times the keypoints, since the copy may be only a small part of it.
"""
_CODE_BYTES = 32
"""The length of a *code*, which is a 128-dimensional descriptor reduced by PCA to one byte a component."""


class _Effort(NamedTuple):
    """The settings of one look-up, which trade recall for speed."""

    voting_share: float
    """The share of the query's keypoints that vote, taken from the front, where the strongest are."""
    n_cells: int
    """How many cells of the inverted file are read for each keypoint."""
    least_votes: float
    """A picture needs more votes than this to be fitted."""
    n_fits: int
    """The largest number of RANSAC fits to make."""


_THOROUGH = _Effort(voting_share=1, n_cells=SHORTLIST, least_votes=0, n_fits=2 * SHORTLIST)
"""The effort for a search with one query."""
_QUICK = _Effort(voting_share=1 / 3, n_cells=2, least_votes=1.5, n_fits=SHORTLIST)
"""The effort for finding duplicates, where every picture of the gallery is a query.

With these settings an unrelated photograph gets about 0.2 votes and a copy 4 or more, so 1.5 separates them.
"""


def _detect_all(
    grey: Callable[[int], Array], rows: Sequence[int], progress: Callable[[int, int], None]
) -> list[Features]:
    """Return the keypoints of the given rows, found on all cores. ``grey`` reads a row's picture."""
    found = []
    for features in stream_threads(lambda row: detect(grey(row), _SIDE, _N_KEYPOINTS), rows):
        found.append(features)
        progress(len(found), len(rows))
    return found


def _cells_for(n_keypoints: int) -> int:
    """Return the number of cells for an inverted file: 4√n, which is the usual rule of thumb."""
    return 4 * math.isqrt(n_keypoints)


def _encoded(roots: Array, projection: Array) -> Array:
    """Turn RootSIFT descriptors into codes: whole numbers from 0 to 255, still as floats."""
    return (roots @ projection[:-1] + projection[-1]).clip(0, 255).round()


@dataclass(frozen=True, eq=False)
class KeypointIndex:
    """The keypoints of all the gallery's pictures, stored one picture after another."""

    bounds: Array
    """The keypoints of picture ``row`` are those from ``bounds[row]`` up to ``bounds[row + 1]``."""
    sizes: Array
    """The width and height at which each picture's keypoints were detected."""
    points: Array
    """Each keypoint's position, as in `Features`."""
    poses: Array
    """Each keypoint's orientation and scale, as in `Features`."""
    codes: Array
    """Each keypoint's descriptor, as a code."""
    cells: Array
    """Each keypoint's cell in the inverted file."""
    projection: Array
    """The affine map from a RootSIFT descriptor to its code: 128 rows of PCA axes, then a row of offsets."""
    centroids: Array
    """The centre of each cell."""

    @classmethod
    def build(cls, grey: Callable[[int], Array], count: int, progress: Callable[[int, int], None]) -> Self:
        """Index ``count`` pictures. The PCA and the centroids are fitted to at most 500 of them."""
        found = _detect_all(grey, range(count), progress)
        descriptors = [each.descriptors for each in found]
        # The rows of the identity matrix keep PCA and k-means defined if there are few keypoints or none.
        sample = root_sift(
            np.concatenate([np.eye(128, dtype=np.uint8), *descriptors[:: math.ceil(count / 500)]])
        )
        mean, axes = cv2.PCACompute(sample, np.empty(0), maxComponents=_CODE_BYTES)
        projection = np.r_[255 * axes.T, 128 - 255 * mean @ axes.T]
        n_cells = max(1, min(_cells_for(sum(map(len, descriptors))), len(sample) // 4))
        return cls._from_features(found, projection, k_means(_encoded(sample, projection), n_cells))

    @classmethod
    def _from_features(cls, found: list[Features], projection: Array, centroids: Array) -> Self:
        """Return the index of some pictures' keypoints, for a given projection and given centroids."""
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
        """Return the index of a changed gallery, reusing this index's keypoints where that is worthwhile.

        ``old_rows`` gives, for each picture of that gallery, its row in this index, or None if it is new.
        """
        new_rows = [row for row, old in enumerate(old_rows) if old is None]
        # A gallery that has grown much is indexed afresh. Its old centroids would make slow, poor searches.
        wanted = _cells_for(len(self.codes) * len(old_rows) // len(self.sizes))
        if new_rows and (
            2 * len(new_rows) > len(old_rows)
            or wanted > 2 * max(len(self.centroids), _cells_for(_N_KEYPOINTS))
        ):
            return self.build(grey, len(old_rows), progress)
        new = (
            self._from_features(_detect_all(grey, new_rows, progress), self.projection, self.centroids)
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
        """Return an upper bound on the bytes that `arrays` takes for pictures of these sizes."""
        # A keypoint has a point, a pose, a code and a cell. A picture has a bound and a size.
        for_a_keypoint, for_a_picture = 8 + 2 + _CODE_BYTES + 4, 8 + 8
        n_keypoints = sum(count_for(shrunk_to_side(size, _SIDE), _N_KEYPOINTS) for size in sizes)
        for_the_index = 4 * _CODE_BYTES * (129 + _cells_for(n_keypoints)) + 8
        return n_keypoints * for_a_keypoint + len(sizes) * for_a_picture + for_the_index

    def arrays(self) -> dict[str, Array]:
        """Return the arrays to save, by their names in the file."""
        return {f"keypoint_{field.name}": getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_saved(cls, saved: Saved, count: int) -> Self:
        """Load the saved `arrays` of ``count`` pictures. Kernels trust the offsets, so they are checked."""
        codes = saved.array("keypoint_codes", np.uint8, None, _CODE_BYTES)
        index = cls(
            saved.array("keypoint_bounds", np.int64, count + 1),
            saved.array("keypoint_sizes", np.int32, count, 2),
            saved.array("keypoint_points", np.float32, len(codes), 2),
            saved.array("keypoint_poses", np.uint8, len(codes), 2),
            codes,
            saved.array("keypoint_cells", np.int32, len(codes)),
            saved.array("keypoint_projection", np.float32, 129, _CODE_BYTES),
            saved.array("keypoint_centroids", np.float32, None, _CODE_BYTES),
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
        # Of identical pictures only the first is filed. Otherwise they would fill a keypoint's list of
        # neighbours at equal distances, and none would get a vote.
        spans = {
            hash(self.codes[slice(*span)].tobytes()): span for span in reversed([*pairwise(self.bounds)])
        }
        voters = np.concatenate([np.arange(*span) for span in sorted(spans.values())])
        return InvertedFile(self.centroids, self.codes, self.cells, voters)

    def fits(self, grey: Array, hidden: Collection[int] = ()) -> list[Fit]:
        """Return RANSAC fits of a query to the pictures with the most votes, leaving out hidden rows."""
        features = detect(grey, 2 * _SIDE, 5 * _N_KEYPOINTS)
        return self._fits(features._replace(descriptors=root_sift(features.descriptors)), hidden, _THOROUGH)

    def fits_of_row(self, row: int, hidden: Collection[int]) -> list[Fit]:
        """Return `fits` for one of the gallery's own pictures, using its stored keypoints.

        Only their codes are stored, so the descriptors are recovered approximately by undoing the PCA.
        """
        features = self._stored(row)
        roots = (features.descriptors - self.projection[-1]) @ self.projection[:-1].T / 255**2
        return self._fits(features._replace(descriptors=roots), hidden, _QUICK)

    def _fits(self, features: Features, hidden: Collection[int], effort: _Effort) -> list[Fit]:
        """Vote and fit with four forms of the query: itself, its mirror image, and the negatives of both."""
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
        """Return each picture's votes for the rotation and scale that most of its matches agree on.

        A keypoint votes for each of its nearest neighbours, by how much nearer that one is than the farthest
        of them. Lowe's ratio test compares with the second nearest, and so would give no vote to a picture
        that has a near-duplicate in the gallery.
        """
        distances, ids = self._inverted_file.search(codes, SHORTLIST, n_cells)
        distances = np.sqrt(np.where(ids < 0, 0, distances))
        margins = np.where(ids < 0, 0, 1 - distances / (distances.max(axis=1, keepdims=True) + 1e-6)) ** 2
        # A gallery keypoint gets only its best vote, or a line of similar letters would outvote a picture.
        order = np.argsort(-margins, axis=None)
        ids, first = np.unique(ids.ravel()[order].clip(0), return_index=True)
        rotation, scale = (poses[order[first] // SHORTLIST].astype(int) - self.poses[ids]).T
        rows, places = np.unique(np.searchsorted(self.bounds, ids, "right") - 1, return_inverse=True)
        # Each picture has a histogram over rotation and scale, in which adjacent bins are then pooled.
        bins = np.zeros((len(rows), 16, 16))
        np.add.at(bins, (places, rotation // 16 % 16, scale // 8 % 16), margins.ravel()[order[first]])
        for axis in (1, 2):
            bins += np.roll(bins, 1, axis)
        return np.bincount(rows, bins.max(axis=(1, 2)), len(self.sizes))

    def _stored(self, row: int) -> Features:
        """Return one picture's keypoints, with codes as their descriptors."""
        own = slice(self.bounds[row], self.bounds[row + 1])
        return Features(self.points[own], self.poses[own], self.codes[own], tuple(self.sizes[row]))
