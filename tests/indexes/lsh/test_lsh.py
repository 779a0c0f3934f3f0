import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import robust_core as rc
from robust_core.indexes.lsh.index import _lightest_blocks_first
from robust_core.teaching.bit_sets import SYNTHETIC_KINDS, FlatMap

FASHION = rc.BitCodes(rc.Gallery.bundled("fashion")).bits[:3000]


def data(kind):
    return FASHION if kind == "fashion" else rc.synthetic_bits(kind, 3000)


@pytest.mark.parametrize("early_exit", [False, True])
@pytest.mark.parametrize("r", [1, 2, 40])
@pytest.mark.parametrize("kind", [*SYNTHETIC_KINDS, "fashion"])
def test_a_neighbour_planted_at_r_is_found(kind, r, early_exit):
    bits = data(kind)
    lsh, queries = rc.DataSensitiveLSH(bits, r, early_exit=early_exit), rc.near_copies(bits, range(200), r)
    answers = [lsh.query(query) for query in queries]
    assert np.mean([answer.index is not None for answer in answers]) >= 0.99
    nearest = []
    for query, answer in zip(queries, answers, strict=True):
        if answer.index is not None:
            assert answer.distance == np.sum(query != bits[answer.index]) <= 2 * r
        if answer.steps[-1].ending == "buckets":
            nearest.append(answer.exact and answer.index == lsh.distances(query).argmin())
        else:
            assert not answer.exact
    assert sum(nearest) >= 0.99 * len(nearest)
    assert lsh.levels(queries).tolist() == [answer.level for answer in answers]


@pytest.mark.slow
@given(st.integers(0, 2**32), st.integers(1, 70), st.integers(1, 140), st.sampled_from([0.1, 1, 5]))
def test_on_any_small_set_the_steps_follow_the_definition(seed, n, d, eps):
    random = np.random.default_rng(seed)
    bits = random.random((n + 1, d)) < random.choice([0.02, 0.5])
    query, bits, r = bits[0], bits[1:], int(random.integers(1, d + 1))
    lsh = rc.DataSensitiveLSH(bits, r, eps, seed)
    answer = lsh.query(query)
    assert (
        lsh.distances(query).tolist()
        == rc.hamming_distance(query, bits).tolist()
        == (bits != query).sum(1).tolist()
    )
    assert tuple(lsh.trace(query)) == answer.steps
    for step in answer.steps:
        masks = [lsh.sampled_bits(step.level, table) for table in range(step.tables)]
        colliding = sum((bits[:, mask] == query[mask]).all(axis=1) for mask in masks)
        assert lsh.colliding(query, step.level).tolist() == colliding.tolist()
        assert step.collisions == colliding.sum()
        assert step.stopped == (step.collisions <= step.threshold or step.level == lsh.schedule.n_levels)
    near_enough = (colliding > 0) & ((bits != query).sum(axis=1) <= (1 + eps) * r + 1e-9)
    assert near_enough[answer.index] if near_enough.any() else answer.index is None


@pytest.mark.slow
@pytest.mark.parametrize("r", [3, 40])
def test_measured_collisions_agree_with_the_formula(r):
    bits = rc.synthetic_bits("crowded", 1500, 256, r=r)
    query = rc.near_copies(bits, [0], r // 2)[0]
    predicted = rc.expected_collisions(rc.hamming_distance(query, bits), r)
    indexes = [rc.DataSensitiveLSH(bits, r, seed=seed) for seed in range(30)]
    for level, expected in enumerate(predicted, 1):
        assert np.mean([lsh.colliding(query, level).sum() for lsh in indexes]) == pytest.approx(
            expected, rel=0.15
        )


def test_the_formulas_are_the_papers():
    distances = np.array([20, 40, 40] + [400] * 4997)
    tables = math.ceil(9 / 0.95**40)
    assert rc.expected_collisions(distances, 20)[1] == pytest.approx(tables * (0.95 ** (2 * distances)).sum())
    assert np.exp(-rc.crowding(distances, 20) * distances / 20).sum() == pytest.approx(1)
    assert (rc.crowding([5], 20), rc.crowding([0, 5], 20)) == (0, math.inf)


def test_the_mean_level_rises_with_crowding():
    deltas, levels = [], []
    for bits in [data("spread"), *(rc.synthetic_bits("crowded", 3000, r=width) for width in (240, 130, 40))]:
        lsh, queries = rc.DataSensitiveLSH(bits, 40), rc.near_copies(bits, range(50), 20)
        deltas.append(np.mean([rc.crowding(lsh.distances(query), 40) for query in queries]))
        levels.append(lsh.levels(queries).mean())
    assert (np.diff(deltas) > 0).all() and (np.diff(levels) > 0).all()
    assert levels[0] == 1 and levels[-1] > lsh.schedule.n_levels - 1


def test_duplicates_drive_a_query_to_the_last_level_which_stops_at_once():
    lsh = rc.DataSensitiveLSH(np.ones((500, 64), int), r=4)
    answer = lsh.query(np.ones(64))
    assert (answer.distance, answer.level, answer.exact) == (0, lsh.schedule.n_levels, False)
    assert (answer.steps[-1].ending, answer.steps[-1].compared) == ("blocks", 1)


def test_blocks_are_scanned_from_fewest_collisions_up():
    buckets = np.array([[0, 9], [0, 0], [0, 1], [0, 1], [0, 2], [0, 3]])
    assert _lightest_blocks_first(buckets, 3).tolist() == [2, 3, 4, 5, 0, 1]


def test_one_stored_point_and_no_neighbour():
    lsh = rc.DataSensitiveLSH([[0] * 30], r=1)
    assert (lsh.query([1] + [0] * 29).index, lsh.query([1] + [0] * 29).distance) == (0, 1)
    nothing = lsh.query([1] * 3 + [0] * 27)
    assert (nothing.index, nothing.distance, nothing.exact) == (None, None, False)


def test_levels_are_built_on_demand_in_any_order_and_from_any_thread():
    queries = rc.near_copies(FASHION, range(80), 20)
    first, second = rc.DataSensitiveLSH(FASHION, 40), rc.DataSensitiveLSH(FASHION, 40)
    steps = first.trace(queries[0])
    assert first.nbytes == 0
    assert not next(steps).stopped and 0 < first.nbytes < 1e6
    second.sampled_bits(4)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(second.query, queries)) == [first.query(query) for query in queries]


def test_a_level_past_the_cap_is_replaced_by_a_scan():
    bits = data("crowded")
    lsh, query = rc.DataSensitiveLSH(bits, 40, max_bytes=2_000_000), rc.near_copies(bits, [5], 6)[0]
    answer = lsh.query(query)
    assert (answer.fell_back, answer.exact, answer.level, answer.index) == (True, True, 3, 5)
    assert 0 < lsh.nbytes <= 2_000_000
    assert lsh.levels([query]).tolist() == [3]


def test_classical_lsh_wins_at_any_near_point_and_loses_at_the_nearest():
    bits = data("spread")
    queries = rc.near_copies(bits, range(50), 20)
    ours, classical = rc.DataSensitiveLSH(bits, 40), rc.DataSensitiveLSH(bits, 40, classical=True)
    first_hit, probed = (
        [classical.query(query, exhaustive=each) for query in queries] for each in (False, True)
    )
    assert {step.level for answer in first_hit + probed for step in answer.steps} == {5}
    assert [answer.index for answer in first_hit] == [answer.index for answer in probed] == [*range(50)]
    work = [sum(answer.work for answer in run) for run in (first_hit, map(ours.query, queries), probed)]
    assert work[0] < work[1] < work[2] / 10


def test_the_first_hit_is_near_enough_and_an_exhaustive_query_finds_the_nearest():
    bits = data("crowded")
    classical, n_nearest = rc.DataSensitiveLSH(bits, 40, classical=True), 0
    for query in rc.near_copies(bits, range(60), 20):
        hit, probed = classical.query(query), classical.query(query, exhaustive=True)
        distances = (bits != query).sum(axis=1)
        assert hit.distance == distances[hit.index] <= 80 and not hit.exact
        assert (probed.index, probed.exact) == (distances.argmin(), True)
        n_nearest += hit.index == probed.index
    assert n_nearest < 60
    assert classical.query(~bits[0]).steps[0].tables == classical.schedule.tables(5)


def test_add_equals_building_at_once():
    grown, query = rc.DataSensitiveLSH(FASHION[:10], 30), rc.near_copies(FASHION, [900], 9)[0]
    grown.query(query)
    grown.add(FASHION[10])
    grown.add(FASHION[11:])
    assert grown.query(query) == rc.DataSensitiveLSH(FASHION, 30).query(query)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rc.DataSensitiveLSH([[0, 2]], 1), "bits holds 2; it takes bits"),
        (lambda: rc.DataSensitiveLSH([[0, np.nan]], 1), "bits holds nan"),
        (lambda: rc.DataSensitiveLSH([0, 1], 1), "2-D"),
        (lambda: rc.DataSensitiveLSH([[0, 1]], 0), "r=0"),
        (lambda: rc.DataSensitiveLSH([[0, 1]], 3), "choose r from 1 to 2"),
        (lambda: rc.DataSensitiveLSH([[0, 1]], 1, eps=0), "eps=0"),
        (lambda: rc.DataSensitiveLSH([[0, 1]], 1).trace([0, 0.5]), "q holds 0.5"),
        (lambda: rc.DataSensitiveLSH([[0, 1]], 1).query([0, 1, 1]), "2 coordinates"),
        (lambda: rc.synthetic_bits("dense"), "choose from spread"),
    ],
)
def test_wrong_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_picture_of_the_gallery_gets_its_own_code():
    faces = rc.Gallery.bundled("faces")
    codes = rc.BitCodes(faces)
    assert codes.encode(faces.pixels[9]).tolist() == codes.bits[9].tolist()
    assert codes.bits.shape[1] == math.prod(codes.shape) <= 1024


def test_the_flat_map_keeps_clusters_apart():
    bits = np.repeat(np.eye(2, dtype=bool), 20, axis=0).repeat(30, axis=1)
    places = FlatMap(bits).places(bits)
    assert np.ptp(places[:20], axis=0).max() < 1e-3 < 7 < np.linalg.norm(places[0] - places[-1])
