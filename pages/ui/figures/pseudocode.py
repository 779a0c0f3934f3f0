"""The paper's three structures as pseudocode, in its own letters. The browser lights the running line."""


def _listing(letters: str, *lines: str) -> str:
    items = "".join(f"<li>{line}</li>" for line in lines)
    return (
        f'<div class="listing"><ol aria-label="Pseudocode">{items}</ol><p class="letters">{letters}</p></div>'
    )


_M, _D, _P = (f"{letter}<sub>j</sub>" for letter in "MDp")
_FILE = f"{_D} ← every picture p, filed under its key {_M} p"
_LOOK_UP = f"{_P} ← look up the query's key {_M} q in {_D}"

ROBUST = _listing(
    "for j = 1 … L. Lines 1 and 2 run once, before any query.",
    f"{_M} ← a few pixels, drawn at random",
    _FILE,
    _LOOK_UP,
    f"return the {_P} nearest to q, without its k worst pixels",
)
BUDGETED = _listing(
    "for j = 1 … L. Pixel i costs ξ<sub>i</sub> of the budget.",
    f"{_M} ← each pixel i, with a chance in proportion to ξ<sub>i</sub>",
    f"scale each pixel of {_M} by 1 / its chance",
    _FILE,
    _LOOK_UP,
    f"return the {_P} nearest to q, once it has spent the budget",
)
LSH = _listing(
    "Level i has s(i) tables. The last level is N, and c₁ = 3.",
    "for i = 1 … N:",
    "&emsp;X<sub>i</sub> ← the sizes of q's s(i) buckets, added up",
    "&emsp;if X<sub>i</sub> ≤ c₁ s(i): return the nearest of those",
    "&emsp;else: climb",
    "return the first one at level N within (1 + ε) r",
)
