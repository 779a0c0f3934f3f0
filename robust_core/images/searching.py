"""The whole of a picture search: the plain one, then the remedies."""

from typing import TYPE_CHECKING

from PIL import Image

from .matching import match
from .options import SearchOptions
from .results import SearchResult

if TYPE_CHECKING:
    from .gallery import Gallery


def search(gallery: "Gallery", image: Image.Image, options: SearchOptions) -> SearchResult:
    """Search ``gallery`` for a picture that has been read but not yet fitted."""
    query = gallery.fit(image)
    return match(
        gallery.comparable_to(query),
        query,
        options.share,
        options.certainty,
        options.n_results,
        options.p,
        options.method,
    )
