"""The teaching comparisons show the plain algorithms, with no correction of light or alignment."""

from typing import Any

import robust_core as rc
from robust_core.images.files.reading import PictureSource


def search(gallery: rc.Gallery, image: PictureSource, n_results: int = 1, **options: Any) -> rc.SearchResult:
    return gallery.search(image, n_results=n_results, lighting=False, align=False, **options)


CODE = "plain = dict(n_results=1, lighting=False, align=False)"
