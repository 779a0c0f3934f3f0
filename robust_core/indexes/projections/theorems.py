"""Plans with the constants of the paper's three theorems.

They are there to teach and to check: each is slower than a scan, and its promise is loose. Where
the paper writes O(n ** delta log n) projections, the constant is 1.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..._support.checks import as_count, as_k, as_number, as_real_array
from ..._support.types import Floats, frozen
from ..scan.budget_scan import BudgetMeasure
from .plans import Plan, inverse
from .promises import Promise

__all__ = ["budgeted_plan", "epsilon_plan", "robust_plan"]


def robust_plan(n: int, d: int, k: int, p: float = 1, *, delta: float = 0.5, c: float = 2) -> Plan:
    """Return the plan of section 3, for ``RobustIndex(data, k, p, plan=...)`` on (n, d) data.

    Its answer is (r / k ** (1 / p), (λ + 1) ** (1 / p) r)-light, with λ = max(128 / delta, 16 c).

    Parameters
    ----------
    n, d, k, p
        The shape of the data, the coordinates to ignore (from 1) and the norm.
    delta : float
        Between 0 and 1. A projection misses k coordinates with probability about n ** -delta.
    c : float
        From 1 up. The search in each projection is c ** (1 / p)-approximate.

    Examples
    --------
    >>> plan = robust_plan(10_000, 784, k=10)
    >>> plan.n_projections, plan.promise.factor
    (922, 257.0)
    """
    k, p, c = _as_positive_k(k, d), as_number("p", p, least=1), as_number("c", c, least=1)
    delta, beta = as_number("delta", delta, above=0, below=1), 16
    promise = Promise(_same(d, k ** (-1 / p)), (max(128 / delta, 16 * c) + 1) ** (1 / p), p, k)
    return _plan(
        "section 3", n, delta, beta, _same(d, delta / (beta * k)), _same(d, 1), c ** (1 / p), promise
    )


def epsilon_plan(n: int, d: int, k: int, *, eps: float = 0.5, delta: float = 0.5) -> Plan:
    """Return the (1 + eps) plan of appendix A, for ``RobustIndex(data, k, plan=...)`` under L1.

    Its answer is (ξ r, (1 + 2 eps) r)-light, with ξ = eps ** 5 * delta / (90 * 512 * k). Both ``eps``
    and ``delta`` lie between 0 and 1.
    """
    k, delta = _as_positive_k(k, d), as_number("delta", delta, above=0, below=1)
    eps = as_number("eps", eps, least=1e-6, below=1)
    beta = 512 / eps**2
    promise = Promise(_same(d, eps**5 * delta / (90 * 512 * k)), 1 + 2 * eps, 1.0, k)
    keep = _same(d, delta / (beta * k))
    return _plan("appendix A", n, delta, beta, keep, _same(d, 1), 1 + eps / 64, promise, repeats=1 / eps)


def budgeted_plan(
    n: int, costs: ArrayLike, budget: float = 1.0, eps: float = 0.1, *, delta: float = 0.5
) -> Plan:
    """Return the plan of section 4, for ``BudgetedIndex(data, costs, budget, eps, plan=...)``.

    Its answer is (r, ξ, 33 (1 + eps) r)-light, with ξ = costs / budget. The paper has every ξ at most
    1, so a dearer coordinate is sampled and capped as if its ξ were 1.
    """
    width = as_real_array("costs", costs).size
    measure = BudgetMeasure.checked(costs, as_number("budget", budget, above=0), eps, width)
    delta, beta = as_number("delta", delta, above=0, below=1), 4
    shares = frozen(measure.shares(width))
    keep = frozen(np.minimum(shares, 1) / (2 * beta / delta))
    promise = Promise(frozen(keep / (1 - keep)), 33 * (1 + measure.eps), 1.0, shares=shares)
    return _plan("section 4", n, delta, beta, keep, inverse(keep), 2.0, promise)


def _as_positive_k(k: int, d: int) -> int:
    return as_count("k", as_k(k, as_count("d", d, least=2)))


def _same(d: int, value: float) -> Floats:
    return frozen(np.full(d, float(value)))


def _plan(
    name: str,
    n: int,
    delta: float,
    beta: float,
    keep: Floats,
    scales: Floats,
    approximation: float,
    promise: Promise,
    repeats: float = 1,
) -> Plan:
    log_n = math.log(max(as_count("n", n), 2))
    n_projections, rounds = math.ceil(n**delta * log_n * repeats), math.ceil(beta * log_n)
    return Plan(name, int(n), n_projections, rounds, keep, scales, None, approximation, promise)
