"""What the theorems promise of an answer, and a check of any answer against that.

As in the paper, r is the distance of the true nearest neighbour, ψ is the cap at which each difference is
truncated, and a point is light if its truncated norm is at most a limit R.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..._support.checks import as_count, as_query_and_rows, check_width
from ..._support.types import Array, Floats
from ...distances.differences import differences
from ...distances.tail import robust_distance
from ...distances.tail_kernels import ROUNDING_MARGIN
from ..scan.exact import ExactIndex

__all__ = ["Promise", "PromiseCheck"]

_CHECKING_EPS = 1e-3
"""Under a budget, r is the optimum of a knapsack problem, and is found within this relative error."""


def budgeted_factor(eps: float) -> float:
    """Return R / r in Theorem 4.4.1, whose answer is (r, ξ, 33 (1 + ε) r)-light."""
    return 33 * (1 + eps)


@dataclass(frozen=True)
class PromiseCheck:
    """One answer, measured against a `Promise`.

    Attributes
    ----------
    holds : bool
        Whether the answer is light: ``truncated_norm <= limit``. At r = 0 both are 0 for any answer, so the
        answer must then be light for every r above 0. That limits how many coordinates may differ at all.
    r : float
        The robust distance of the true nearest neighbour. Under a budget it is found within 0.1%.
    truncated_norm : float
        The norm of the answer's difference from the query, with each coordinate capped at ``caps * r``.
    limit : float
        The promised distance, ``factor * r``.
    n_ignored : int
        The fewest coordinates to ignore for the answer to be within ``limit`` of the query. The paper's
        bicriterion approximation bounds this number as well as the distance.
    budgets_spent : float or None
        Under a budget: the cost, in multiples of the budget, of coordinates whose removal brings the answer
        within ``limit``. They are chosen greedily, so the least such cost may be lower. Otherwise None.
    """

    holds: bool
    r: float
    truncated_norm: float
    limit: float
    n_ignored: int
    budgets_spent: float | None


@dataclass(frozen=True, eq=False)
class Promise:
    """What a theorem guarantees, with high probability: the answer's difference from the query is *light*.

    Let r be the robust distance of the true nearest neighbour. The difference is light if the Lp norm of
    ``min(|query - answer|, caps * r)`` is at most ``factor * r``. Get a promise from a theorem's `Plan`.

    The paper's proofs show that some candidate is light. A query returns the candidate with the least robust
    distance, which on contrived data can be another one.

    Attributes
    ----------
    caps : array of shape (d,)
        The cap on each coordinate's difference, in multiples of r; the paper's ψ / r.
    factor : float
        The limit on the capped norm, in multiples of r.
    p : float
        The p of the Lp norm.
    k : int or None
        How many coordinates the distance r ignores. None under a budget.
    shares : array of shape (d,) or None
        Under a budget: the relative costs, which are the paper's ξ = cost / budget. They may exceed 1.
        Otherwise None.
    """

    caps: Floats = field(repr=False)
    factor: float
    p: float
    k: int | None = None
    shares: Floats | None = field(default=None, repr=False)

    @property
    def most_ignored(self) -> float:
        """The most that a light answer needs to ignore to be within ``factor * r`` of the query.

        It is a number of coordinates, or under a budget a cost in multiples of the budget. It often exceeds
        all there is to ignore, and then the promise holds of any point.
        """
        if self.shares is None:
            # Lemma 3.2.3: at most (R / ψ) ** p coordinates are truncated. Logarithms avoid an overflow.
            return math.exp(min(700, self.p * math.log(self.factor / self.caps[0])))
        # Corollary 4.4.2: the caps of the truncated coordinates sum to at most R, which bounds their ξ.
        capped = self.caps > 0
        return float(self.factor * (self.shares[capped] / self.caps[capped]).max(initial=0))

    def __str__(self) -> str:
        unit = "coordinates" if self.shares is None else "budgets' worth"
        return f"an answer within {self.factor:.3g} r after ignoring at most {self.most_ignored:,.0f} {unit}"

    def check(self, data: ArrayLike, query: ArrayLike, answer: int) -> PromiseCheck:
        """Tell whether an answer keeps the promise, by comparing it with the exact nearest neighbour.

        Parameters
        ----------
        data : array of shape (n, d)
            The points that were searched.
        query : array of shape (d,)
            The query. NaN is an unknown value, which is left out.
        answer : int
            The number of the row to check. It may come from any index, or be any row at all.

        Returns
        -------
        PromiseCheck
            The verdict, and the figures behind it.

        Examples
        --------
        >>> import robust_core as rc
        >>> data, query = [[0, 0, 0, 1], [0, 50, 50, 50]], [0, 0, 9, 0]
        >>> checked = rc.epsilon_plan(2, 4, k=1).promise.check(data, query, answer=1)
        >>> checked.r, checked.limit, checked.n_ignored
        (1.0, 2.0, 3)
        """
        vector, rows, _ = as_query_and_rows(query, data)
        check_width("query", vector, len(self.caps))
        if as_count("answer", answer, least=0) >= len(rows):
            raise ValueError(f"answer={answer} is not a row of data; it takes 0 to {len(rows) - 1}.")
        r, gaps = self._nearest_distance(rows, vector), differences(rows[answer], vector)
        limit = self.factor * r
        if r == math.inf:
            return PromiseCheck(True, r, math.inf, limit, 0, None if self.shares is None else 0.0)
        with np.errstate(over="ignore"):
            gaps_over_r = gaps / r if r else np.where(gaps > 0, np.inf, 0)
        truncated = np.minimum(gaps_over_r, self.caps)  # Definitions 3.2.1 and 4.3.3, in multiples of r.
        norm_over_r = float(robust_distance(np.zeros(len(gaps)), truncated, 0, self.p))
        n_ignored = self._fewest_to_drop(np.sort(gaps)[::-1], limit)
        holds = norm_over_r <= self.factor * (1 + ROUNDING_MARGIN)
        return PromiseCheck(holds, r, norm_over_r * r, limit, n_ignored, self._budgets_spent(gaps, limit))

    def _nearest_distance(self, rows: Array, query: Floats) -> float:
        """Return r, by an exact search."""
        if self.shares is None:
            assert self.k is not None
            return float(ExactIndex(rows, p=self.p).query(query, k=self.k).distances[0])
        return float(ExactIndex(rows).query(query, costs=self.shares, eps=_CHECKING_EPS).distances[0])

    def _fewest_to_drop(self, gaps: Floats, limit: float) -> int:
        """Return how many of the first ``gaps`` must go for the norm of the rest to be within ``limit``."""
        with np.errstate(over="ignore"):
            powers = (gaps / limit) ** self.p if limit else np.where(gaps > 0, np.inf, 0)
            return int(np.count_nonzero(powers[::-1].cumsum() > 1 + ROUNDING_MARGIN))

    def _budgets_spent(self, gaps: Floats, limit: float) -> float | None:
        """Return the summed ξ of the coordinates to drop, taking the least cost per difference first."""
        if self.shares is None:
            return None
        xi = self.shares
        order = np.argsort(np.divide(xi, gaps, out=np.full(len(gaps), np.inf), where=gaps > 0))
        return float(xi[order[: self._fewest_to_drop(gaps[order], limit)]].sum())
