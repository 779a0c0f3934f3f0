"""A sketch of the byte codes, made of bitmaps, that counts in how many columns a row is near a query.

One vector instruction on bitmaps serves hundreds of rows. Counts are bit-sliced: ``counts[..., b, :]``
is the bitmap of bit b of every row's count.
"""

import math

import numpy as np

from .._support.aligned import aligned_zeros
from .._support.compiling import kernel
from .._support.types import Array, Bools, Bytes, Ints, frozen
from .bitmaps import count_marked
from .vector import CACHE_LINE, TALLY_COLUMNS, TALLY_WORDS, prefetch, tally

_BAND_BITS = 5
"""A band is a range of 2 ** 5 = 32 codes, so there are eight bands."""
_N_PLANES = 4
"""Each column has this many bitmaps, called planes."""
_LOWEST_BAND = -2
"""A run is a range of neighbouring bands. It may begin below band 0, and end above the last band."""
_N_RUNS = 2 * _N_PLANES - _LOWEST_BAND
_SPAN_WORDS = 2048
"""Rows are counted a span at a time. A span has about this many words, divided by the number of queries."""
_LEAST_SPAN_WORDS = 32
_COLUMNS_AHEAD = 4
_PACKING_ROWS = 512
_SKETCHED_ROWS_PER_NEW_ROW = 16


def at_least(counts: Ints, among: Ints, least: int) -> Ints:
    """Return the bitmap of the rows of ``among`` whose count is at least ``least``.

    ``least`` must fit in as many bits as the counts have.
    """
    marked = among.copy()
    for bit, plane in enumerate(counts[:, : len(among)]):
        (np.bitwise_and if least >> bit & 1 else np.bitwise_or)(marked, plane, out=marked)
    return marked & among


def highest(counts: Ints, among: Ints, wanted: int) -> Ints:
    """Return the bitmap of the ``wanted`` rows of ``among`` with the highest counts, and of any ties."""
    above, tied = np.zeros_like(among), among
    for plane in counts[::-1, : len(among)]:
        ahead = tied & plane
        if (n_ahead := count_marked(ahead)) >= wanted:
            tied = ahead
        else:
            above, tied, wanted = above | ahead, tied ^ ahead, wanted - n_ahead
    return above | tied


class Sketch:
    """A record of which band each code lies in, kept as four bitmaps for each column.

    Bitmap p marks the rows whose code is in the bands p to p + 3, so its complement marks the other four
    bands (a Johnson code). Any run of up to four bands is the AND of two such bitmaps or complements. Testing
    a code against a range therefore reads only two bits.

    The bitmaps are built on first use, and again whenever the number of rows has grown by over a sixteenth.
    """

    def __init__(self) -> None:
        self._made: tuple[int, Ints] | None = None

    def count_near(self, codes: Array, low: Bytes, radius: int, counted: Bools) -> tuple[Ints, int]:
        """Count, for each query and row, the ``counted`` columns that may differ by under ``radius``.

        ``low`` and ``counted`` have the shape (m, d). A query's interval starts at ``low`` and holds up to
        three codes. So for a ``radius`` of 16, 32 or 48, all the near codes lie in 2, 3 or 4 bands.

        Returns the bit-sliced counts, and the number of rows that they cover. Rows that were added after the
        bitmaps were built are not counted.
        """
        n_rows, planes = self._planes(codes)
        width, n_bands = low.shape[1], (2 * radius >> _BAND_BITS) + 1
        counts = _empty_bitmaps(len(low), max(width, TALLY_COLUMNS).bit_length(), planes.shape[2])
        runs = np.full((len(low), width + -width % TALLY_COLUMNS), _N_RUNS)
        np.copyto(runs[:, :width], (low - np.int16(radius - 1) >> _BAND_BITS) - _LOWEST_BAND, where=counted)
        span = max(_SPAN_WORDS // len(low) // TALLY_WORDS * TALLY_WORDS, _LEAST_SPAN_WORDS) | TALLY_WORDS
        within = _empty_bitmaps(TALLY_COLUMNS, _N_RUNS + 1, span)
        picks = (np.arange(runs.shape[1]) % TALLY_COLUMNS * (_N_RUNS + 1) + runs) * span
        _count(planes, np.bitwise_or.reduce(1 << runs), n_bands, within, picks, counts)
        return counts, n_rows

    def _planes(self, codes: Array) -> tuple[int, Ints]:
        """Return the number of sketched rows and their bitmaps, which are built first if that is due."""
        made = self._made
        if made is None or len(codes) - made[0] > made[0] // _SKETCHED_ROWS_PER_NEW_ROW:
            made = self._made = len(codes), _planes_of(codes)
        return made


def _planes_of(codes: Array) -> Ints:
    """Return the sketch's bitmaps, of shape (d, 4, words)."""
    # An odd number of cache lines keeps the columns from evicting each other.
    n_words = (math.ceil(len(codes) / (64 * TALLY_WORDS)) | 1) * TALLY_WORDS
    planes = _empty_bitmaps(codes.shape[1], _N_PLANES, n_words)
    for start in range(0, len(codes), _PACKING_ROWS):
        columns = codes[start : start + _PACKING_ROWS].T.copy()
        for plane in range(_N_PLANES):
            bits = np.packbits(columns - (plane << _BAND_BITS) < 128, axis=1, bitorder="little")
            planes.view(np.uint8)[:, plane, start // 8 : start // 8 + bits.shape[1]] = bits
    return frozen(planes)


@kernel
def _count(planes: Ints, wanted: Ints, n_bands: int, within: Ints, picks: Ints, counts: Ints) -> None:
    """Add to ``counts`` the columns in which each row lies in the query's run of bands.

    The work goes by a few columns and a span of rows at a time, so that one reading of them serves all
    queries. ``wanted`` has a bit for each run that some query needs in a column. The scratch space ``within``
    gets the bitmap of each such run, and ``picks`` has each query's offsets into it. A column's last bitmap
    in ``within`` stays empty, and is picked where the column is not counted.
    """
    width, _, n_words = planes.shape
    for start in range(0, n_words, within.shape[2]):
        span = min(within.shape[2], n_words - start)
        for first in range(0, width, TALLY_COLUMNS):
            for column in range(first, min(first + TALLY_COLUMNS, width)):
                if len(counts) > 1:
                    for plane in range(_N_PLANES):
                        for word in range(start, start + span, TALLY_WORDS):
                            prefetch(planes, ((column + _COLUMNS_AHEAD) * _N_PLANES + plane) * n_words + word)
                for run in range(_N_RUNS):
                    if wanted[column] >> run & 1:
                        lowest = run + _LOWEST_BAND
                        one, other = max(lowest, 0), min(lowest + n_bands, 2 * _N_PLANES) - _N_PLANES
                        flip, other_flip = -(one >> 2 & 1), -(other >> 2 & 1)
                        for word in range(np.uint64(span)):
                            at = np.uint64(start) + word
                            within[column - first, run, word] = (planes[column, one & 3, at] ^ flip) & (
                                planes[column, other & 3, at] ^ other_flip
                            )
            for query, its_counts in enumerate(counts):
                its_picks = query * picks.shape[1] + first
                for word in range(0, span, TALLY_WORDS):
                    tally(within, word, picks, its_picks, its_counts, start + word)


def _empty_bitmaps(*shape: int) -> Ints:
    """Return zeroed words that start on a cache line, so that no vector load straddles two lines."""
    return aligned_zeros(shape, np.int64, CACHE_LINE)
