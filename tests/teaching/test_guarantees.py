import numpy as np
import pytest

import robust_core as rc
from robust_core.teaching import guarantees


@pytest.mark.parametrize("noise", [0, 1e-3, 0.05])
def test_the_rows_that_keep_a_promise_are_those_that_its_check_passes(noise):
    random = np.random.default_rng(0)
    data = random.normal(size=(12, 1500)) * (random.random((12, 1500)) < np.linspace(0, 1, 12)[:, None] ** 2)
    query = data[0] + random.normal(0, noise, 1500)
    plans = {"section 3": rc.robust_plan(12, 1500, 1), "section 4": rc.budgeted_plan(12, np.ones(1500))}
    for theorem, plan in plans.items():
        keeping = sum(plan.promise.check(data, query, row).holds for row in range(12))
        assert guarantees.promised(theorem, data, query, 1).n_keeping == keeping
        assert (keeping < 12) == (noise < 0.01)


@pytest.mark.slow
@pytest.mark.parametrize("theorem", guarantees.THEOREMS)
def test_a_promise_is_empty_on_faces_and_singles_out_one_recording(theorem):
    faces = rc.Gallery.bundled("faces")
    query = rc.occlude(faces.pixels[3], "block", 0.2, noise=4).pixels.ravel().astype(float)
    assert guarantees.promised(theorem, faces.vectors, query, 2500).is_empty
    promise, kept = guarantees.on_recordings(theorem, seed=1)
    assert promise.n_keeping == 1 and promise.most_ignored < promise.width and all(kept)


def test_the_work_grows_more_slowly_than_the_gallery():
    few, many = guarantees.work_by_size(rc.Gallery.bundled("tiles"), [1_000, 20_000])
    assert few < many < 4 * few
