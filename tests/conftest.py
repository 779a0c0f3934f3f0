"""Settings for the whole suite."""

import copy
import gc
import hashlib

import pytest
from hypothesis import HealthCheck, settings

from robust_core.images.matching import keypoints, sift

# The same examples on every run, and no time limits: a kernel's first call includes its compilation.
settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=50, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("quick")


def pytest_collection_finish():
    # Otherwise every full garbage collection walks through all the imported libraries again.
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def detect_keypoints_once_for_each_picture():
    """Many tests build galleries of the same pictures, and SIFT would take a tenth of the suite's time."""
    known = {}

    def detect(grey, side, count):
        key = hashlib.sha1(grey.tobytes()).digest(), grey.shape, grey.dtype, side, count
        if key not in known:
            known[key] = sift.detect(grey, side, count)
        return copy.deepcopy(known[key])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(keypoints, "detect", detect)
        yield
