"""A search result shows its pictures in a notebook."""

import base64
import pickle
import re

import numpy as np
import pytest

import robust_core as rc
from robust_core.images.datasets import photograph
from robust_core.images.drawing import as_png

NAMES = ("coffee", "chelsea")


def pictures_in(html):
    files = re.findall(r'<img src="data:image/\w+;base64,([^"]*)"', html)
    return [rc.read_picture(base64.b64decode(file)) for file in files]


@pytest.mark.parametrize("size", [None, (300, 200)])
def test_the_query_its_repair_and_the_matches_are_shown_and_names_stay_text(size):
    photos = [photograph(name).resize((300, 200)) for name in NAMES]
    gallery = rc.Gallery.from_uploads(
        [(f"<script>{name}\udcff.png", as_png(each)) for name, each in zip(NAMES, photos, strict=True)],
        size=size,
    )
    result = gallery.search(rc.occlude(np.asarray(photos[1]), "block", share=0.2).pixels)
    html = pickle.loads(pickle.dumps(result))._repr_html_()
    assert "<script" not in html and "the original is &lt;script&gt;chelsea\ufffd.png" in html
    _, _, _, first, second = pictures_in(html)
    for shown, photo in ((first, photos[1]), (second, photos[0])):
        assert np.abs(np.asarray(shown, int) - photo).mean() < 4


@pytest.mark.slow
def test_a_stranger_is_not_repaired_and_a_long_ranking_is_cut():
    html = rc.Gallery.bundled("faces").search(photograph("coffee"), n_results=300)._repr_html_()
    assert "not in here" in html and "Repaired" not in html and len(pictures_in(html)) == 7
