"""The small case of LSH: a picture's bits, the sampled bits as a key, and the bucket."""

from collections.abc import Collection, Iterable

from robust_core._support.types import Bools
from robust_core.teaching.small_buckets import CROWDED, FEW, KEYS, LONELY, PICTURES, Bucket, climb

from ...figures import frames, html


def show_climbs() -> None:
    drawings = [_climbs_up_to(level) for level in range(len(KEYS) + 1)]
    frames.show("buckets", drawings, "level", button="Step")


def _climbs_up_to(reached: int) -> str:
    def ladder(name: str, query: Bools) -> str:
        levels = range(len(KEYS), 0, -1)
        rungs = (
            html.cells(f"Level {i}", _rung(query, i, reached), f"{len(KEYS[i - 1])} pixels") for i in levels
        )
        return html.table([html.headings("", name, "Key", "Its bucket"), *rungs], "ladder")

    gallery = f'<div class="flow all"><b>All the pictures</b>{"".join(map(_picture, PICTURES))}'
    gallery += f"<span>A bucket of over {FEW} is too full.</span></div>"
    return gallery + html.beside(ladder("A ring", LONELY), ladder("A cross", CROWDED))


def _rung(query: Bools, level: int, reached: int) -> tuple[str, str, str]:
    buckets = climb(query)
    if level > max(1, min(reached, len(buckets))):
        return "", "", ""
    bucket = buckets[level - 1]
    outcome = _outcome(bucket) if reached else "?"
    return _picture(query, bucket.sampled), _key(bucket), outcome


def _key(bucket: Bucket) -> str:
    return f'<span class="key">{" ".join(bucket.key)}</span>'


def _outcome(bucket: Bucket) -> str:
    told = f"{len(bucket.rows)}: {'few, so stop' if bucket.is_small else 'too full, climb ↑'}"
    return f'<div class="outcome">{_bucket(bucket.rows)}{html.mark(told, bucket.is_small)}</div>'


def _bucket(rows: Iterable[int]) -> str:
    return f'<span class="bucket">{"".join(_picture(PICTURES[row]) for row in rows)}</span>'


def _picture(bits: Bools, sampled: Collection[int] = ()) -> str:
    """Return a picture: large, and with its bits written in, if some of them are sampled."""
    cells = (
        f'<i class="{"on" * int(bit)} {"sampled" * (place in sampled)}">{int(bit) if sampled else ""}</i>'
        for place, bit in enumerate(bits)
    )
    return f'<span class="bits {"large" * bool(sampled)}">{"".join(cells)}</span>'
