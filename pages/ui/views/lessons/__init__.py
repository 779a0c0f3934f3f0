"""The lessons of the page "How it works". Each shows one live figure and returns the code for it."""

from collections.abc import Callable
from dataclasses import dataclass

import robust_core as rc

from ...inputs.queries import Query
from . import evidence, ideas


@dataclass(frozen=True)
class Lesson:
    label: str
    point: str
    show: Callable[[rc.Gallery, Query], str]
    formula: str
    reading: str


LESSONS = {
    1: Lesson(
        "Distance",
        "One bad coordinate ruins a distance",
        ideas.sorted_differences,
        r"d_k(q, x) = \sum_{i > k} |q - x|_{(i)}",
        "The differences are sorted from the largest down, and the first k are left out.",
    ),
    2: Lesson(
        "Sampling",
        "A sample of pixels can miss the occluder",
        ideas.projections,
        r"\Pr[\text{clean}] \approx (1 - k/d)^m",
        "A sample of m of the d pixels is clean if it holds none of the k damaged ones.",
    ),
    3: Lesson(
        "Repeating",
        "Enough samples make it nearly sure",
        ideas.success,
        r"\begin{gathered} \Pr[\text{some clean}] = 1 - (1 - \nu)^L \\"
        r" \nu = (1 - \tau)^{kt} \approx n^{-\delta} \end{gathered}",
        "Each of the L samples joins t = 16 ln n rounds that keep a pixel with probability τ = δ / (16 k). "
        "A larger k makes the samples smaller, which leaves ν as it was.",
    ),
    4: Lesson(
        "Mixing",
        "Mixing pixels does not work",
        ideas.mixing,
        r"y_j = \frac{1}{\sqrt{d}} \sum_{i=1}^{d} g_{ji}\, x_i, \quad g_{ji} \sim N(0, 1)",
        "A dense random projection keeps ordinary distances, but every output holds some of every bad pixel.",
    ),
    5: Lesson(
        "Theorems",
        "The theorems promise little, and deliver much more",
        evidence.plans,
        r"\bigl\lVert \min(|q - x|, \psi) \bigr\rVert_1 \le C\, r",
        "With r the true nearest distance, the answer x is *light*. "
        "Section 3 has ψ = r / k and C = 128 / δ + 1; "
        "appendix A has ψ = ε⁵ δ r / (46080 k) and C = 1 + 2 ε; section 4 caps each pixel by its cost, "
        "with C = 33 (1 + ε).",
    ),
    6: Lesson(
        "Failures",
        "It fails when what is left says too little, or is out of place",
        evidence.failures,
        r"\#\{i : q_i \ne x_i\} \le k \;\Rightarrow\; d_k(q, x) = 0",
        "Any picture that agrees with the query on all but k pixels is a perfect match, original or not.",
    ),
    7: Lesson(
        "Accuracy",
        "Robust search holds long after ordinary search gives up",
        evidence.accuracy,
        r"L_p(q, x) = \Bigl(\sum_i |q_i - x_i|^p\Bigr)^{1/p}",
        "L2 squares the damage and L1 only adds it. k-robust search ignores 5 points more than is covered, "
        "and budgeted search is given the true map.",
    ),
}
