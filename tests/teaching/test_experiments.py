import numpy as np
import pytest

import robust_core as rc
from robust_core.images import experiments
from robust_core.teaching.bit_sets import climbs, squeezed
from robust_core.teaching.race import relay


@pytest.fixture(scope="module")
def faces():
    return rc.Gallery.bundled("faces")


def test_clean_projections_propose_the_original_far_more_often(faces):
    covered = rc.occlude(faces.pixels[135], "block", 0.4, noise=4)
    sightings = experiments.watch_projections(faces, covered.pixels, covered.mask, 0.45)
    clean, spoilt = (
        np.mean([each.candidate == 135 for each in sightings if each.is_clean == kind])
        for kind in (True, False)
    )
    assert clean > 0.5 > 0.2 > spoilt


@pytest.mark.slow
def test_the_papers_projections_are_clean_as_often_as_predicted(faces):
    curves = experiments.success_by_projections(faces, 0.4, 0.5)
    assert curves.measured_clean == pytest.approx(curves.predicted_clean, abs=0.15)


def test_every_plan_reports_its_promise_and_the_tuned_one_is_exact(faces):
    *theorems, tuned = experiments.compare_plans(faces, 0.3, 0.3, n_queries=5)
    assert [report.promise_kept for report in theorems] == [1] * 3 and tuned.exact == 1


def test_accuracy_counts_a_duplicate_as_the_original(faces):
    twice = rc.Gallery(list("abcdef"), faces.pixels[[0, 50, 100] * 2])
    assert experiments.accuracy_by_share(twice, n_queries=8)["budgeted"] == [1] * 9


def test_a_relay_ends_with_the_first_to_finish_and_both_find_the_least_distances(faces):
    queries = np.array([rc.occlude(faces.pixels[row], "block", 0.2).pixels for row in range(0, 200, 10)])
    *_, progress = relay(faces, queries, 0.25)
    least = [rc.robust_distance(query.ravel(), faces.vectors, query.size // 4).min() for query in queries]
    slower, faster = sorted((each.distances for each in progress.values()), key=len)
    assert faster == least and 0 < len(slower) < len(least) and slower == least[: len(slower)]


def test_squeezing_shortens_distances_and_raises_levels():
    bits, means = rc.synthetic_bits("clustered", n=2000), []
    for share in (0, 0.4, 0.8):
        closer = squeezed(bits, share)
        assert (closer != closer[0]).mean() == pytest.approx((1 - share) * (bits != bits[0]).mean(), rel=0.15)
        queries = rc.near_copies(closer, range(50), flips=20)
        levels, alike = climbs(rc.DataSensitiveLSH(closer, r=40), queries)
        assert alike.tolist() == [((query != closer).sum(axis=1) <= 80).sum() - 1 for query in queries]
        means.append(levels.mean())
    assert means[0] < means[1] < means[2]
