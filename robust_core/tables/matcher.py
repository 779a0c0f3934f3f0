"""Deciding which records are copies of stored rows.

`scan` ranks the stored rows by their evidence. A row's *lead* is how far its evidence exceeds that of the
next row. A copy's original has a larger lead than chance would give it. The threshold for that is
calibrated on the stored table, by searching for its own rows as if they were new.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .._support.threads import map_threads
from .._support.types import Array, Bools, Floats, Ints
from .scan import Weights, best_rows, weights_of

_RANKED_ROWS = 32
"""At least this many rows are ranked. A record with more unequal copies than this has no lead among them."""
_BATCH = 64
_CALIBRATION_ROWS = 1000
_FALSE_POSITIVE_RATE = 0.01
"""The share of unrelated records that the threshold is meant to let pass as confident copies."""
_THRESHOLD_MARGIN = 1.1
"""The threshold is estimated from only the few largest leads, so it is raised by this factor for safety."""
_POSSIBLE_COPY_SHARE = 0.55
"""A lead above this share of the threshold makes a possible copy: a copy, but not a confident one."""
_MOST_WRONG = 0.6
"""The largest share of a copy's cells that may be wrong, with each cell weighted by its evidence."""
_MOST_WRONG_AMONG_FEW = 0.35
"""The stricter limit for a table with too few rows to show how often cells agree by chance."""
_LEAST_USUAL_LEAD = 0.25
_DUPLICATE_FACTOR = 5
"""Two stored rows are duplicates if their leads for each other average over this many usual leads."""


class RankedRecords(NamedTuple):
    """Each query's best distinct rows, best first. All fields but the last have shape (queries, ranks)."""

    rows: Ints
    evidence: Floats
    leads: Floats
    """How far the evidence drops to the next row, scaled down more for a row with more wrong cells."""
    may_be_copy: Bools
    """Whether the evidence is in the row's favour, and enough of the cells agree."""
    weights: Array
    """For each cell of the queries, the evidence of an equal stored cell. It is 0 for a missing cell."""


class Matcher:
    """Ranks a table's rows for queries, and judges whether the best row is the query's original.

    Rows and queries come in units of each column's tolerance. Equal rows are kept only once, and the distinct
    rows are sorted, so that no answer depends on the order of the table.
    """

    def __init__(self, rows: Array) -> None:
        as_bytes = rows.view(f"V{rows[0].nbytes}").ravel()
        _, self.distinct_of, self._counts = np.unique(as_bytes, return_inverse=True, return_counts=True)
        # The table's rows that equal distinct row i end at ``_members[_ends[i] - 1]``.
        self._members = np.argsort(self.distinct_of, kind="stable")
        self._ends = self._counts.cumsum()
        self._rows = rows[self._members[self._ends - 1]]
        self._columns = np.ascontiguousarray(self._rows.T)
        self._sorted_columns = [np.sort(column[~np.isnan(column)]) for column in self._columns]
        self._chance_evidence = math.log(len(self._rows))
        """By chance alone, the best row has about this much evidence for an unrelated query."""
        self._usual_lead, self._threshold = self._calibrate()

    def rank(self, queries: Array, count: int = 0, own_rows: Ints | None = None) -> RankedRecords:
        """Rank at least ``count`` distinct rows for each query, if there are that many.

        If the queries are stored rows, ``own_rows`` has their numbers. Each is left out of its own ranking.
        """
        weights = weights_of(queries, self._sorted_columns)
        count = min(max(count, _RANKED_ROWS), len(self._rows))
        most_wrong = _MOST_WRONG if len(self._rows) > _RANKED_ROWS else _MOST_WRONG_AMONG_FEW

        def rank_batch(start: int) -> RankedRecords:
            batch = slice(start, start + _BATCH)
            equal, near = weights.equal[batch], weights.near[batch]
            rows, evidence = best_rows(self._columns, queries[batch], Weights(equal, near), count)
            if own_rows is not None:
                others = np.argsort(rows == own_rows[batch, None], axis=1, kind="stable")[:, :-1]
                rows, evidence = np.take_along_axis(rows, others, 1), np.take_along_axis(evidence, others, 1)
            # A cell is wrong to a degree from 0 to 1. The square root makes a small difference count.
            wrong = np.sqrt(np.minimum(np.abs(self._rows[rows] - queries[batch, None]), 1))
            # The last ranked row has no lead, unless the table ends there. Then it leads an evidence of 0.
            last = np.minimum(evidence[:, -1:], 0) if count == len(self._rows) else evidence[:, -1:]
            # Each wrong cell adds noise, and the noise in a sum of n terms grows as the square root of n.
            leads = -np.diff(evidence, append=last) / np.sqrt(2 + np.nansum(wrong, axis=2))
            agrees = np.nansum(equal[:, None] * (wrong - most_wrong), axis=2) < 0
            return RankedRecords(
                rows, evidence, leads, agrees & (evidence > 0), equal * ~np.isnan(queries[batch])
            )

        batches = map_threads(rank_batch, range(0, len(queries), _BATCH), None)
        return RankedRecords(*map(np.concatenate, zip(*batches, strict=True)))

    def _calibrate(self) -> tuple[float, float]:
        """Search for stored rows as if they were new, and return the usual lead and the threshold.

        The usual lead is measured on the rows that rank below a query's largest lead, since those are not
        its copies. The threshold is a lead that the nearest row seldom has. In real tables it is four to
        seven times the usual lead. It is clipped to that range, because duplicates in the table would
        otherwise raise it without limit.
        """
        trials = np.arange(0, len(self._rows), math.ceil(len(self._rows) / _CALIBRATION_ROWS))
        leads = self.rank(self._rows[trials], own_rows=trials).leads
        is_behind = np.arange(leads.shape[1]) > leads.argmax(axis=1, keepdims=True)
        usual = max(np.quantile((leads * is_behind).max(axis=1), 0.9), _LEAST_USUAL_LEAD)
        return usual, _THRESHOLD_MARGIN * np.clip(
            np.quantile(leads[:, 0], 1 - _FALSE_POSITIVE_RATE), 4 * usual, 7 * usual
        )

    def nearest(self, ranking: RankedRecords, count: int) -> tuple[Ints, Floats]:
        """Return each query's ``count`` best rows, by their numbers in the table, and their distances.

        A distance is how much less evidence the row has than a perfect match would have.
        """
        ends, places = self._counts[ranking.rows[:, :count]].cumsum(axis=1), np.arange(count)
        # A distinct row takes up one place for each row of the table that equals it.
        ranks = np.array([each.searchsorted(places, "right") for each in ends])
        at = np.arange(len(ranks))[:, None], ranks
        members = self._members[self._ends[ranking.rows[at]] - ends[at] + places]
        lacking = ranking.weights.sum(axis=1, keepdims=True) - ranking.evidence[at]
        return members, np.maximum(lacking, 0).round(3)

    def verdicts(self, queries: Array, ranking: RankedRecords) -> tuple[Bools, Bools]:
        """Return two masks of the queries: which are copies of their best row, and which confidently so."""
        is_plausible = ranking.may_be_copy[:, 0]
        # If a record is stored in several versions, only the last of them has a lead, so any rank counts.
        stands_out = ranking.leads[:, : _RANKED_ROWS - 1].max(axis=1) > _POSSIBLE_COPY_SHARE * self._threshold
        is_exact = self._is_exact_copy(queries, ranking.rows[:, 0], ranking.evidence[:, 0])
        is_alone = self._counts[ranking.rows[:, 0]] == 1
        is_confident = is_plausible & is_alone & (ranking.leads[:, 0] > self._threshold)
        return (is_plausible & stands_out) | is_exact, is_confident

    def _is_exact_copy(self, queries: Array, rows: Ints, evidence: Floats) -> Bools:
        """Tell which queries differ from their row in no cell, and agree in enough cells to mean something.

        Such a query is a copy even if the row has no lead.
        """
        differences = np.abs(self._rows[rows] - queries)
        are_enough = (evidence > self._chance_evidence) | ((differences == 0).mean(axis=1) > 0.75)
        return are_enough & ~(differences > 0).any(axis=1)

    def groups(self) -> Ints:
        """Return a group number for each row of the table. Only duplicates have the same number."""
        count = len(self._rows)
        distinct = np.arange(count)
        ranking = self.rank(self._rows, own_rows=distinct)
        rows, ranks = np.nonzero(ranking.may_be_copy & (ranking.evidence > self._chance_evidence))
        # Each row gets the largest lead at or below its rank, so that a row is linked with all its copies.
        best_lead_below = np.maximum.accumulate(ranking.leads[:, ::-1], axis=1)[:, ::-1]
        leads = coo_array((best_lead_below[rows, ranks], (rows, ranking.rows[rows, ranks])), (count, count))
        links = (leads + leads.T) / 2 > _DUPLICATE_FACTOR * self._usual_lead
        groups = connected_components(links, directed=False)[1][self.distinct_of]
        # A row is not grouped if it is so empty that even an equal row would prove nothing.
        is_informative = self._is_exact_copy(self._rows, distinct, ranking.weights.sum(axis=1))
        return np.where(is_informative[self.distinct_of], groups, count + np.arange(len(groups)))
