import pytest

import robust_core as rc
from robust_core.images.datasets import photograph
from robust_core.images.drawing import as_png


def uploaded(pictures):
    return rc.Gallery.from_uploads([(name, as_png(picture)) for name, picture in pictures.items()])


@pytest.fixture(scope="session")
def photos():
    """Twelve quarters of photographs, 320×240 each."""
    sources = [photograph(name).resize((640, 480)) for name in ("astronaut", "coffee", "chelsea")]
    corners = [(left, top) for top in (0, 240) for left in (0, 320)]
    return [source.crop((left, top, left + 320, top + 240)) for source in sources for left, top in corners]


@pytest.fixture(scope="session")
def gallery(photos):
    return uploaded({f"{row:02d}": photo for row, photo in enumerate(photos)})
