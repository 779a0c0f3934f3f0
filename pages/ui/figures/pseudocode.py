"""The paper's three structures as pseudocode, in the paper's letters. The browser marks the running line."""


def _listing(letters: str, *lines: str) -> str:
    """Return numbered lines as HTML, under the caption ``letters``, which explains their symbols."""
    items = "".join(f"<li>{line}</li>" for line in lines)
    return (
        f'<div class="listing"><p class="letters">{letters}</p><ol aria-label="Pseudocode">{items}</ol></div>'
    )


_M, _D, _P = (f"{letter}<sub>j</sub>" for letter in "MDp")
_FILE = f"{_D} ← every picture p, filed under its key {_M} p"
_LOOK_UP = f"{_P} ← what {_D} holds near the query's key {_M} q"

ROBUST = _listing(
    "<strong>k-robust,</strong> with L samples, j = 1 … L:",
    f"{_M} ← a few pixels, drawn at random",
    _FILE,
    _LOOK_UP,
    f"return the {_P} nearest to q, less its k worst pixels",
)
BUDGETED = _listing(
    "<strong>Budgeted,</strong> with L samples and the prices ξ<sub>i</sub>:",
    f"{_M} ← each pixel i, with a chance in proportion to ξ<sub>i</sub>",
    f"scale each pixel of {_M} by 1 / its chance",
    _FILE,
    _LOOK_UP,
    f"return the {_P} nearest to q, once it has spent the budget",
)
LSH = _listing(
    "<strong>LSH,</strong> with s(i) tables at level i, and c₁ = 3:",
    "for i = 1 … N:",
    "&emsp;X<sub>i</sub> ← the sizes of q's s(i) buckets, added up",
    "&emsp;if X<sub>i</sub> ≤ c₁ s(i): return the nearest, if within (1 + ε) r",
    "&emsp;else: climb",
    "at level N, return the first that is within (1 + ε) r",
)
