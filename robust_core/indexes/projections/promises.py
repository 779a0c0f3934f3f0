"""What the theorems promise of an answer, and a check of any answer against it."""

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


@dataclass(frozen=True)
class PromiseCheck:
    """One answer, measured against a `Promise`.

    Attributes
    ----------
    holds : bool
        Whether the answer is light: ``truncated_norm <= limit``. At r = 0 both are 0 for any answer, so
        it must then be light for every r above 0, which limits the coordinates that differ at all.
    r : float
        The robust distance of the true nearest neighbour; for budgets, within 0.1%.
    truncated_norm, limit : float
        The answer's norm under the promise's caps, and the promised distance, ``factor * r``.
    n_ignored : int
        The bicriterion reading: the fewest coordinates to ignore for the answer to be within ``limit``.
    budgets_spent : float or None
        For budgets: a cost, in whole budgets, at which the answer comes within ``limit``. It is found
        greedily, so the least such cost may be lower.
    """

    holds: bool
    r: float
    truncated_norm: float
    limit: float
    n_ignored: int
    budgets_spent: float | None


@dataclass(frozen=True, eq=False)
class Promise:
    """With r the true nearest distance: the Lp norm of min(|query - answer|, caps * r) is at most factor * r.

    The proofs show this of some candidate. The query returns the nearest candidate, which on contrived
    data is another; see docs/paper.md.

    Attributes
    ----------
    caps : array of shape (d,)
    factor, p : float
    k : int or None
        The coordinates that r ignores.
    shares : array of shape (d,) or None
        In place of ``k``: each coordinate's cost divided by the budget.
    """

    caps: Floats = field(repr=False)
    factor: float
    p: float
    k: int | None = None
    shares: Floats | None = field(default=None, repr=False)

    @property
    def most_ignored(self) -> float:
        """How much a light answer may need to ignore to be within factor * r: coordinates, or budgets.

        It often exceeds all there is to ignore, and then the promise holds of any point.
        """
        if self.shares is None:
            return math.exp(min(700, self.p * math.log(self.factor / self.caps[0])))
        capped = self.caps > 0
        return float(self.factor * (self.shares[capped] / self.caps[capped]).max(initial=0))

    def __str__(self) -> str:
        unit = "coordinates" if self.shares is None else "budgets' worth"
        return f"an answer within {self.factor:.3g} r after ignoring at most {self.most_ignored:,.0f} {unit}"

    def check(self, data: ArrayLike, query: ArrayLike, answer: int) -> PromiseCheck:
        """Check row ``answer`` of ``data``, from any index or none, against the exact answer.

        Examples
        --------
        >>> from robust_core import epsilon_plan
        >>> data, query = [[0, 0, 0, 1], [0, 50, 50, 50]], [0, 0, 9, 0]
        >>> checked = epsilon_plan(2, 4, k=1).promise.check(data, query, answer=1)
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
            gaps_in_r = gaps / r if r else np.where(gaps > 0, np.inf, 0)
        norm_in_r = robust_distance(np.zeros(len(gaps)), np.minimum(gaps_in_r, self.caps), 0, self.p)
        n_ignored = self._fewest_to_drop(np.sort(gaps)[::-1], limit)
        holds = norm_in_r <= self.factor * (1 + ROUNDING_MARGIN)
        return PromiseCheck(holds, r, norm_in_r * r, limit, n_ignored, self._budgets_spent(gaps, limit))

    def _nearest_distance(self, rows: Array, query: Floats) -> float:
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
        if self.shares is None:
            return None
        order = np.argsort(np.divide(self.shares, gaps, out=np.full(len(gaps), np.inf), where=gaps > 0))
        return float(self.shares[order[: self._fewest_to_drop(gaps[order], limit)]].sum())
