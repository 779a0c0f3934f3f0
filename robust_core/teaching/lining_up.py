"""Making a real picture ready for the paper's search, which compares pixel with pixel, and repairing it."""

import numpy as np
from PIL import Image

from .._support.types import Array, Floats
from ..distances.tail import tail_curve
from ..images.files.reading import PictureSource, read_for_matching, read_picture
from ..images.fitting import fit_query, to_grey
from ..images.gallery import Gallery
from ..images.loading import DECODED_SIDE
from ..images.matching.geometry import resized, size_of
from ..images.matching.light import Light, fit_light
from ..images.matching.scan import k_for
from ..images.results import SearchResult

_SPECKLED_SHARES = (0.5, 0.65, 0.8)
_CLEARLY_NEARER = 0.8
_LEAST_ROUGHNESS = 15
"""A picture counts as speckled only if its sampled and averaged pixels differ by this many grey levels, on
average. Without that test, a smooth picture could pass by chance."""
SAMPLED_SIDE = 1500
"""`sampled` reads a picture at this size or more. Reading shrinks by averaging, but only from twice this."""


def sampled(image: PictureSource, size: tuple[int, int]) -> Image.Image:
    """Shrink by picking pixels. Averaging would smear speckle over all of them, and leave none to trust."""
    return read_for_matching(image, longest=SAMPLED_SIDE).resize(size, Image.Resampling.NEAREST)


def is_speckled(gallery: Gallery, image: PictureSource, row: int) -> bool:
    """Tell whether a picture comes clearly nearer to its original when it is `sampled`, and not averaged."""

    def distances(query: Floats) -> Floats:
        tails = tail_curve(query.ravel(), gallery.comparable_to(query).vectors[row])
        return tails[[k_for(query, share) for share in _SPECKLED_SHARES]]

    picked, averaged = gallery.fit(sampled(image, gallery.size)), gallery.fit(image)
    if np.isnan(gaps := np.abs(picked - averaged)).all() or np.nanmean(gaps) < _LEAST_ROUGHNESS:
        return False
    return bool((distances(picked) < _CLEARLY_NEARER * distances(averaged)).any())


def lined_up(gallery: Gallery, image: PictureSource, result: SearchResult) -> Image.Image:
    """Warp and relight a picture to lie on the match in ``result``. What it does not show is transparent."""
    picture, row = read_for_matching(image, longest=DECODED_SIDE), result.best.row
    size = gallery.picture(row).size
    pixels = result.alignment.apply(picture, size) if result.alignment else fit_query(picture, size)
    if result.lighting:
        pixels = to_grey(pixels) if result.query.shape[-1] == 1 else pixels
        light = fit_light(result.query, gallery.comparable_to(result.query).pixels[row])
        pixels = Light(np.atleast_3d(resized(light.gain, size)), light.offset).removed_from(pixels)
    return _as_image(pixels)


def repaired(image: Image.Image, match: Image.Image, ignore: float) -> Image.Image:
    """Return ``image`` with its damage replaced by pixels of ``match``.

    The damage is every transparent pixel, and the share ``ignore`` of the others that differ most.

    Examples
    --------
    >>> import numpy as np
    >>> from PIL import Image
    >>> from robust_core.teaching.lining_up import repaired
    >>> spoilt, original = (Image.fromarray(np.uint8([row])) for row in ([11, 255, 33, 44], [10, 20, 30, 40]))
    >>> np.asarray(repaired(spoilt, original, 0.25)).tolist()
    [[11, 20, 33, 44]]
    """
    own = fit_query(image, image.size)
    colours = "L" if own.shape[-1] == 1 else "RGB"
    theirs = np.atleast_3d(resized(np.asarray(match.convert(colours)), size_of(own)))
    gaps = np.abs(own - theirs).sum(axis=-1)
    is_taken = np.isnan(gaps)
    is_taken.flat[np.argsort(-gaps, axis=None)[: round(ignore * np.count_nonzero(~is_taken))]] = True
    return _as_image(np.where(is_taken[..., None], theirs, own))


def _as_image(pixels: Floats) -> Image.Image:
    layers: list[Array] = [np.nan_to_num(pixels)]
    if (unknown := np.isnan(pixels[..., 0])).any():
        layers.append(255 * ~unknown)
    return read_picture(np.dstack(layers).astype(np.uint8))
