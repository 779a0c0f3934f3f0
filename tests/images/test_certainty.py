import json

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import robust_core as rc
from robust_core.cli import main
from robust_core.images.certainty import (
    Stroke,
    from_transparency,
    painted,
    read_certainty,
    roughly,
    trust_centre,
)

FASHION = rc.Gallery.bundled("fashion")


def half_black(row):
    return rc.occlude(FASHION.pixels[row], "block", 0.5, shade=0, noise=4, seed=row)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make_map", "wanted"), [(np.logical_not, 0.98), (roughly, 0.9)], ids=["true", "rough"]
)
def test_half_blacked_out_fashion_is_found_with_a_map(make_map, wanted):
    found = []
    for row in range(0, len(FASHION), 40):
        covered = half_black(row)
        found.append(
            FASHION.search(covered.pixels, certainty=make_map(covered.mask), n_results=1).best.row == row
        )
    assert np.mean(found) >= wanted


@pytest.mark.slow
def test_a_white_map_is_the_k_robust_search():
    query = half_black(3).pixels
    assert FASHION.search(query, "30%", np.ones((5, 9))).matches == FASHION.search(query, "30%").matches


def test_a_mid_grey_pixel_costs_a_quarter():
    result = FASHION.search(half_black(3).pixels, "5%", np.full((2, 2), 0.5))
    assert result.ignored == pytest.approx(0.2, abs=0.005)


def test_the_result_tells_what_was_dropped_and_what_it_cost():
    covered = half_black(3)
    result = FASHION.search(covered.pixels, certainty=~covered.mask)
    assert result.ignored_pixels[covered.mask].all()
    assert result.budget == pytest.approx(0.04)
    assert result.spent == pytest.approx((result.ignored_pixels & ~covered.mask).mean())
    assert result.ignored == result.ignored_pixels.mean()
    assert FASHION.search(covered.pixels, certainty=~covered.mask, method="index").best == result.best


def test_maps_in_every_form_read_alike():
    trusted = np.array([[1, 1, 0, 0]] * 2)
    holes_in_white = np.dstack([np.full((2, 4), 255), 255 * trusted]).astype(np.uint8)
    strokes_on_nothing = np.dstack([np.zeros((2, 4)), 255 * (1 - trusted)]).astype(np.uint8)
    large = (
        Image.fromarray(np.uint8(255 * trusted)).resize((400, 120), Image.Resampling.NEAREST).convert("RGB")
    )
    for source in (
        trusted,
        trusted.tolist(),
        trusted > 0,
        255.0 * trusted,
        holes_in_white,
        strokes_on_nothing,
        large,
    ):
        assert read_certainty(source, (2, 1)).tolist() == [[1, 0]]
    assert from_transparency(holes_in_white, (2, 1)).tolist() == [[1, 0]]


@pytest.mark.parametrize(
    ("certainty", "ignore", "message"),
    [
        (np.zeros((4, 4)), "auto", "every pixel as unknown"),
        (np.full((4, 4), np.nan), "auto", "NaN"),
        (-np.ones((4, 4)), "auto", "negative"),
        (np.eye(4), "50%", "would ignore the whole query"),
        (b"junk", "auto", "certainty map is not a picture"),
    ],
)
def test_a_useless_map_gets_a_clear_message(certainty, ignore, message):
    with pytest.raises(ValueError, match=message):
        FASHION.search(FASHION.pixels[0], ignore, certainty)


def test_later_strokes_paint_over_earlier_ones():
    across, dot = Stroke(((0, 0.5), (1, 0.5)), 0.2, 0), Stroke(((0.5, 0.5),), 0.3, 0.5)
    certainty = painted(np.ones((20, 20)), [across, dot])
    assert (certainty[0, 0], certainty[10, 1], certainty[10, 10]) == (1, 0, 0.5)


def test_trust_in_the_centre():
    certainty = trust_centre((31, 21))
    assert certainty[10, 15] == 1 and certainty[0, 0] < 0.05


def test_the_command_takes_a_map(tmp_path):
    covered = half_black(3)
    rc.read_picture(covered.pixels).save(query := str(tmp_path / "query.png"))
    rc.read_picture(~covered.mask).resize((100, 100)).save(good := str(tmp_path / "map.png"))
    Image.new("L", (9, 9)).save(black := str(tmp_path / "black.png"))
    answer = CliRunner().invoke(main, ["search", "fashion", query, "--certainty", good, "--json"])
    assert json.loads(answer.stdout)["matches"][0]["name"] == FASHION.names[3]
    refusal = CliRunner().invoke(main, ["search", "fashion", query, "--certainty", black])
    assert refusal.exit_code == 2 and "black.png marks every pixel as unknown" in refusal.stderr
