"""The usual methods of finding a picture's original, for comparison with the matcher.

Each is built from the gallery's files. Its `search` returns the best row, and whether it is confident.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cv2
import faiss
import numpy as np
import pdqhash
from PIL import Image

from robust_core._support.types import Array


class PDQ:
    """Meta's perceptual hash, with the query's eight mirrored and turned hashes, and the usual threshold."""

    def __init__(self, files: Sequence[Path]) -> None:
        self._hashes = np.array([pdqhash.compute(_read(file, "RGB", 512))[0] for file in files], np.uint8)

    def distances(self, file: Path) -> Array:
        """Return each picture's Hamming distance from a file, in the file's best orientation."""
        hashes = np.array(pdqhash.compute_dihedral(_read(file, "RGB", 512))[0], np.uint8)
        return (hashes[:, None] != self._hashes).sum(axis=-1).min(axis=0)

    def search(self, file: Path) -> tuple[int, bool]:
        bits = self.distances(file)
        return int(bits.argmin()), bool(bits.min() <= 31)


class SiftRansac:
    """RootSIFT, a ratio test over the whole gallery, and RANSAC for the five pictures with the most votes.

    For a fair comparison it uses the matcher's picture sizes and numbers of keypoints, and tries the query's
    mirror image too. Unlike the matcher, it keeps all 128 dimensions of each descriptor.
    """

    _ENOUGH_INLIERS = 15
    """A homography with at least this many inliers makes the answer confident."""

    def __init__(self, files: Sequence[Path]) -> None:
        points, descriptors = zip(*(_keypoints(_read(file, "L", 288), 300) for file in files), strict=True)
        self._rows = np.repeat(np.arange(len(files)), [len(each) for each in points])
        self._points, stacked = np.concatenate(points), np.concatenate(descriptors)
        index: Any = faiss.index_factory(128, f"IVF{1 + int(len(stacked) ** 0.5)},SQ8")
        index.cp.min_points_per_centroid, index.cp.max_points_per_centroid = 1, 40
        index.train(stacked)
        index.add(stacked)
        index.nprobe, self._index = 8, index

    def search(self, file: Path) -> tuple[int, bool]:
        grey, fits = _read(file, "L", 576), [(0, 0)]
        for points, descriptors in (_keypoints(each, 1500) for each in (grey, grey[:, ::-1].copy())):
            distances, ids = self._index.search(descriptors, 2)
            good = np.flatnonzero(distances[:, 0] < 0.8**2 * distances[:, 1])
            ids, first = np.unique(ids[good, 0], return_index=True)
            rows = self._rows[ids]
            for row in np.argsort(-np.bincount(rows))[:5]:
                source, target = points[good[first]][rows == row], self._points[ids[rows == row]]
                if len(source) >= 4:
                    inliers = cv2.findHomography(source, target, cv2.RANSAC, 3.0)[1]
                    fits.append((0 if inliers is None else int(inliers.sum()), int(row)))
        return max(fits)[1], max(fits)[0] >= self._ENOUGH_INLIERS


def _read(file: Path, mode: str, side: int) -> Array:
    image = Image.open(file).convert(mode)
    image.thumbnail((side, side))
    return np.asarray(image)


def _keypoints(grey: Array, count: int) -> tuple[Array, Array]:
    found, descriptors = cv2.SIFT.create(count, contrastThreshold=0.01).detectAndCompute(grey, None)
    roots = (
        np.sqrt(descriptors / (descriptors.sum(axis=1, keepdims=True) + 1e-6))
        if found
        else np.empty((0, 128))
    )
    return np.array([each.pt for each in found], np.float32).reshape(-1, 2), roots.astype(np.float32)
