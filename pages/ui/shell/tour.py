"""The stops of the tour: two presses each, a question and its answer. docs/teaching.md follows them.

Links hold a stop's number, so a new stop goes at the end. The lines give reasons; the page gives the result.
"""

from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Stop:
    title: str
    page: str
    question: str
    answer: str
    settings: dict[str, Any]
    revealed: dict[str, Any] = field(default_factory=dict)
    """Those of the settings that change with the answer."""
    case: Literal["small", "full"] | None = None
    """Which half of a lesson to show."""


SPARSE = {"gallery": "fashion", "size": 50, "x": 35, "y": 35, "paint": "black", "ignore": 50}
"""A shirt on black, half hidden under black."""

STOPS = (
    Stop(
        "A covered face",
        "find",
        "We want the original of this damaged picture, the *query*. A search adds up how much each pixel "
        "differs, and picks the picture with the least sum. What if it ignores the k pixels that differ "
        "most?",
        "k is how many of the worst-fitting pixels are left out of each comparison, here as a share of all. "
        "Once k is as large as the cover, only the uncovered part is compared.",
        {"size": 55, "ignore": 0},
        {"ignore": 55},
    ),
    Stop(
        "Nobody marks the damage",
        "find",
        "The search is never told where the damage is. Can it trace even a scribble, once we raise k?",
        "Against the original, the damaged pixels differ most, so the ignored ones (orange) trace the "
        "damage. Here we set k by hand. A search can also estimate it, by counting the pixels that stand "
        "out.",
        {"occluder": "scribble", "paint": "white", "size": 50, "ignore": 0},
        {"ignore": 50},
    ),
    Stop(
        "The same on eight pixels",
        "how",
        "The query is a copy of picture A. As in any real copy a shade is slightly off, and white paint has "
        "spoilt some pixels. How large must k be for A to win?",
        "Each picture drops its own k largest differences. Once k reaches the number of spoilt pixels, the "
        "original's huge ones are gone. The others differ a little everywhere, and that stays.",
        {"lesson": 1, "k": 0},
        {"k": 2},
        "small",
    ),
    Stop(
        "Look at just a few pixels",
        "how",
        "Comparing every picture is slow. So an *index* picks a few pixels in advance, a *sample*, and "
        "sorts the pictures by them, to look up the best fit. Which picture will a sample propose if it "
        "misses the damage?",
        "A clean sample holds only undamaged pixels, so it tends to propose the original. Only the proposed "
        "pictures are then compared in full, however many others there are.",
        {"lesson": 2, "samples": 2},
        {"samples": 4},
        "small",
    ),
    Stop(
        "Try many samples",
        "how",
        "Nobody knows where the damage is, so samples are drawn at random, and few are clean. How many does "
        "it take to be almost sure that one of them is?",
        "One clean sample is usually enough, and a rare thing happens if you try often. Even a hundred "
        "look-ups cost far less than comparing every picture of a large gallery.",
        {"lesson": 3},
        case="full",
    ),
    Stop(
        "Three hard queries",
        "how",
        "Will ignoring the worst pixels find each of these originals? If not, what will go wrong?",
        "The pixels must line up, and those that are left must tell the pictures apart. We repair the first "
        "failure next, and the third later.",
        {"lesson": 6},
        case="full",
    ),
    Stop(
        "Tell it what to doubt",
        "certainty",
        "Black paint hides the left half of this shirt. Left to guess, the search ignores bright pixels of "
        "the shirt, and matches the black. What if we mark the pixels that we doubt?",
        "The stripes are a *certainty map*. Doubted pixels are ignored for every picture, and beyond them "
        "each may drop only a few, its *budget*. So no wrong picture can drop the shirt and match the black.",
        {**SPARSE, "map": "blank", "budget": 8},
        {"map": "occluder"},
    ),
    Stop(
        "Buckets and levels",
        "levels",
        "*Locality-sensitive hashing* (LSH) files near pictures together: those with the same *key*, a "
        "sample of pixels, share a *bucket*. If its bucket is too full, a query climbs to a longer key. "
        "Which of these will?",
        "Look-alikes crowd a bucket, so their query climbs until few are left to compare. Why not start at "
        "the top? Damage spoils a long key more often, so a real index must try many more samples there.",
        {"lsh_view": "small", "level": 0},
        {"level": 3},
    ),
    Stop(
        "A stream of queries",
        "levels",
        "Now queries for pictures of clothes stream in, and the bars count where each one stops climbing. "
        "If we make all the pictures more alike, which way will the bars move?",
        "The more look-alikes a query has, the longer the key that it usually needs to leave them behind. "
        "So only queries in a crowd do the hard work of the high levels.",
        {"lsh_view": "many", "gallery": "fashion", "crowding": 0},
        {"crowding": 60},
    ),
    Stop(
        "How much may be covered?",
        "how",
        "We scribble over clothes, which are harder than faces. These two searches ignore nothing. Where "
        "would you draw one that ignores the worst pixels? And one with a certainty map of the scribble?",
        "Ignoring the worst helps until k is so large that wrong pictures can drop all that gives them "
        "away. A map needs no large k. Each curve differs from the one before in one thing.",
        {"lesson": 7},
        case="full",
    ),
    Stop(
        "The race",
        "race",
        "A *scan* checks every picture. The *index* looks up samples of pixels, and compares only what they "
        "propose. When the winner has answered all these queries, how far will the loser have come?",
        "The race runs now, on this machine. A scan's work grows with every picture that is added, while "
        "the index never looks at most of them.",
        {},
    ),
    Stop(
        "Real pictures move",
        "how",
        "This copy is tilted as well as covered, so its pixels no longer lie on the original's. What in it "
        "has stayed the same, that a search could look for?",
        "Small distinctive spots survive a tilt. They propose a picture and align it, and a last step "
        "verifies it. Each step ignores its worst evidence, just as we ignored the k worst pixels.",
        {"lesson": 8},
        case="full",
    ),
    Stop(
        "The whole index at work",
        "find",
        "Back to the face. Each tile is one of the index's samples, a *projection*, and votes for the "
        "pictures in its bucket. What happens to the tiles, and to the work, if we cover more?",
        "Clean projections run out. So the index leaves pixels out of each, which widens its bucket. More "
        "pictures get votes by chance, and all of those must be compared in full.",
        {"size": 15, "ignore": 20},
        {"size": 70, "ignore": 75},
    ),
)
