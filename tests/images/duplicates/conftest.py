import pytest

from robust_core.images.datasets import photograph


@pytest.fixture(scope="session")
def photos():
    """Four unrelated colour photographs, 320×240 each."""
    return [photograph(name).resize((320, 240)) for name in ("astronaut", "coffee", "chelsea", "rocket")]
