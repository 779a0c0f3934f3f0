"""Plans with the constants of the paper's three theorems.

They are for teaching and for checking the paper: each is slower than a scan, and its promise is loose.

The letters are the paper's, except that its ρ is p here. A plan has L projections. Each joins t = β ln n
rounds, and a round keeps each coordinate with chance τ = 1 / (α k), or ξ / α under costs. Where the paper
writes L = O(n ** δ log n), the constant is 1.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..._support.checks import as_count, as_k, as_number, as_real_array
from ..._support.types import Floats, frozen
from ..scan.budget_scan import BudgetMeasure
from .plans import Plan, inverse
from .promises import Promise, budgeted_factor

__all__ = ["budgeted_plan", "epsilon_plan", "robust_plan"]


def robust_plan(n: int, d: int, k: int, p: float = 1, *, delta: float = 0.5, c: float = 2) -> Plan:
    """Return the plan of the paper's section 3 (Theorem 3.3.1), for ``RobustIndex(data, k, p, plan=...)``.

    Let r be the robust distance of the true nearest neighbour. The plan promises an answer whose difference
    from the query is ``(r / k ** (1 / p), (λ + 1) ** (1 / p) * r)``-light, with λ = max(128 / δ, 16 c);
    see `Promise`. It is for studying the paper, and is slower than `ExactIndex`.

    Parameters
    ----------
    n, d : int
        The shape of the data: n points of d coordinates.
    k : int
        How many coordinates to ignore, from 1 to d - 1.
    p : float
        The p of the Lp norm, from 1 up.
    delta : float
        The paper's δ, between 0 and 1. A projection avoids k given coordinates with a chance of about
        ``n ** -delta``, so the plan takes ``n ** delta * ln(n)`` projections.
    c : float
        From 1 up. Each projection proposes a point within ``c ** (1 / p)`` times its nearest distance.

    Examples
    --------
    >>> import robust_core as rc
    >>> plan = rc.robust_plan(10_000, 784, k=10)
    >>> plan.n_projections, plan.promise.factor
    (922, 257.0)
    """
    k, p, c = _as_positive_k(k, d), as_number("p", p, least=1), as_number("c", c, least=1)
    delta, n = as_number("delta", delta, above=0, below=1), as_count("n", n)

    # Section 3.1, with the constants from the proof of Lemma 3.2.10.
    beta = 16
    alpha = beta / delta
    tau = delta / (beta * k)  # τ = 1 / (α k)
    t = beta * _ln(n)
    L = n**delta * _ln(n)
    lambda_ = max(8 * alpha, 16 * c)
    return Plan(
        name="section 3",
        n_rows=n,
        n_projections=math.ceil(L),
        rounds=math.ceil(t),
        keep=_repeated(tau, d),
        scales=_repeated(1, d),
        approximation=c ** (1 / p),
        promise=Promise(caps=_repeated(k ** (-1 / p), d), factor=(lambda_ + 1) ** (1 / p), p=p, k=k),
    )


def epsilon_plan(n: int, d: int, k: int, *, eps: float = 0.5, delta: float = 0.5) -> Plan:
    """Return the (1 + ε) plan of the paper's appendix A, for ``RobustIndex(data, k, plan=...)`` under L1.

    Let r be the robust distance of the true nearest neighbour. The plan promises an answer whose difference
    from the query is (ξ r, (1 + 2ε) r)-light, with ξ = ε⁵ δ / (90 · 512 k); see `Promise`. It is for
    studying the paper, and is slower than `ExactIndex`.

    Parameters
    ----------
    n, d : int
        The shape of the data: n points of d coordinates.
    k : int
        How many coordinates to ignore, from 1 to d - 1.
    eps : float
        The paper's ε, from 0.000001 and below 1. A smaller one promises a nearer answer, but after ignoring
        far more coordinates.
    delta : float
        The paper's δ, between 0 and 1. The plan takes ``n ** delta * ln(n) / eps`` projections.

    Examples
    --------
    >>> import robust_core as rc
    >>> plan = rc.epsilon_plan(10_000, 784, k=10, eps=0.25)
    >>> plan.n_projections, plan.promise.factor
    (3685, 1.5)
    """
    k, delta = _as_positive_k(k, d), as_number("delta", delta, above=0, below=1)
    eps, n = as_number("eps", eps, least=1e-6, below=1), as_count("n", n)

    # The constants are from the proof of Lemma A.1.4. Its ξ = ε³ / (90 α k) is a cap, and not a cost.
    beta = 512 / eps**2
    tau = delta / (beta * k)  # τ = 1 / (α k), with α = β / δ
    t = beta * _ln(n)
    L = n**delta * _ln(n) / eps
    xi = eps**5 * delta / (90 * 512 * k)
    return Plan(
        name="appendix A",
        n_rows=n,
        n_projections=math.ceil(L),
        rounds=math.ceil(t),
        keep=_repeated(tau, d),
        scales=_repeated(1, d),
        approximation=1 + eps / 64,
        promise=Promise(caps=_repeated(xi, d), factor=1 + 2 * eps, p=1.0, k=k),
    )


def budgeted_plan(
    n: int, costs: ArrayLike, budget: float = 1.0, eps: float = 0.1, *, delta: float = 0.5
) -> Plan:
    """Return the plan of the paper's section 4 (Theorem 4.4.1), for a `BudgetedIndex`.

    Give the index the same ``costs``, ``budget`` and ``eps``. Let r be the budgeted distance of the true
    nearest neighbour, and ξ = costs / budget the relative costs. The plan promises an answer whose difference
    from the query is (r, ξ, 33 (1 + ε) r)-light; see `Promise`. It is for studying the paper, and is slower
    than `ExactIndex`.

    Parameters
    ----------
    n : int
        The number of points.
    costs : array of shape (d,)
        The cost of ignoring each coordinate, from 0 up. The paper assumes that none exceeds the budget, so a
        coordinate that does is sampled and capped as if its ξ were 1.
    budget : float
        The most that the ignored coordinates may cost together, above 0.
    eps : float
        The paper's ε, above 0: each distance is at most ``1 + eps`` times the least possible.
    delta : float
        The paper's δ, between 0 and 1. The plan takes ``n ** delta * ln(n)`` projections.

    Examples
    --------
    >>> import robust_core as rc
    >>> plan = rc.budgeted_plan(10_000, costs=[0.25, 0.5, 1])
    >>> plan.scales.tolist()  # α / ξ, with α = 16
    [64.0, 32.0, 16.0]
    """
    d = as_real_array("costs", costs).size
    measure = BudgetMeasure.checked(costs, as_number("budget", budget, above=0), eps, d)
    delta, n = as_number("delta", delta, above=0, below=1), as_count("n", n)

    # Section 4.2, with the constants from the proof of Theorem 4.4.1.
    beta = 4
    alpha = 2 * beta / delta
    xi = frozen(measure.relative_costs(d))
    keep = frozen(np.minimum(xi, 1) / alpha)
    t = beta * _ln(n)
    L = n**delta * _ln(n)
    caps = frozen(keep / (1 - keep))  # Definition 4.3.3 has 1 / (α / ξ - 1); this form allows ξ = 0.
    return Plan(
        name="section 4",
        n_rows=n,
        n_projections=math.ceil(L),
        rounds=math.ceil(t),
        keep=keep,
        scales=inverse(keep),
        approximation=2.0,
        promise=Promise(caps=caps, factor=budgeted_factor(measure.eps), p=1.0, shares=xi),
    )


def _as_positive_k(k: int, d: int) -> int:
    return as_count("k", as_k(k, as_count("d", d, least=2)))


def _ln(n: int) -> float:
    """Return ln n, but at least ln 2, so that a plan for one point still has a projection and a round."""
    return math.log(max(n, 2))


def _repeated(value: float, d: int) -> Floats:
    return frozen(np.full(d, float(value)))
