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
        "differs, and picks the picture with the least sum. What if it ignores the pixels that differ most?",
        "k is how many of the worst-fitting pixels are left out of each comparison. "
        "Once k is as large as the cover, what remains is the face.",
        {"size": 55, "ignore": 0},
        {"ignore": 55},
    ),
    Stop(
        "Nobody marks the damage",
        "find",
        "Now a scribble, and the search is not told where it is. When we raise k, which pixels will it "
        "ignore?",
        "Against the original, the damaged pixels are the ones that differ most. "
        "So the ignored pixels, in orange, trace the damage.",
        {"occluder": "scribble", "paint": "white", "size": 50, "ignore": 0},
        {"ignore": 50},
    ),
    Stop(
        "The same on eight pixels",
        "how",
        "The query is picture A, with some pixels spoilt by white paint. How large must k be for A to win?",
        "Each picture drops its own k largest differences. The original differs hugely in a few pixels, "
        "and those go. The others differ a little everywhere, and that stays.",
        {"lesson": 1, "k": 0},
        {"k": 2},
        "small",
    ),
    Stop(
        "Look at just a few pixels",
        "how",
        "Comparing every picture is slow. But a sample of a few pixels can be looked up, like a word in a "
        "book's index. Which picture will a sample propose if it misses the damage?",
        "A clean sample holds only true pixels, so it tends to propose the original. "
        "Only the proposed pictures are then compared in full, and the others cost nothing.",
        {"lesson": 2, "samples": 2},
        {"samples": 4},
        "small",
    ),
    Stop(
        "Try many samples",
        "how",
        "Nobody knows where the damage is, so samples are drawn at random, and few are clean. "
        "How many does it take to be almost sure that one of them is?",
        "One clean sample is enough, and a rare thing happens if you try often. "
        "Even a hundred look-ups cost far less than comparing every picture of a large gallery.",
        {"lesson": 3},
        case="full",
    ),
    Stop(
        "Where it fails",
        "how",
        "Here are three hard queries. For which of them will ignoring the worst pixels find the original?",
        "The pixels must line up, and those that are left must tell the pictures apart. "
        "Each failure has a repair.",
        {"lesson": 6},
        case="full",
    ),
    Stop(
        "Tell it what to doubt",
        "certainty",
        "Black hides half of this shirt. Left to guess, the search ignores the shirt and matches the black. "
        "What if we mark the pixels that we do not trust?",
        "A certainty map marks doubtful pixels, here in stripes. They are free to ignore, while sure ones "
        "cost from a small budget. So the search drops the cover and keeps the shirt.",
        {**SPARSE, "map": "blank", "budget": 40},
        {"map": "occluder", "budget": 4},
    ),
    Stop(
        "Buckets and levels",
        "levels",
        "Locality-sensitive hashing (LSH) files each picture in a bucket, under a key: a sample of its "
        "pixels, here single bits. Each level up uses a longer key. Which of these two queries will have to "
        "climb?",
        "A query with many look-alikes shares its bucket with them all. It climbs to longer keys, which "
        "split the crowd, until few are left to compare. A query with none stops at once.",
        {"lsh_view": "small", "level": 0},
        {"level": 3},
    ),
    Stop(
        "Crowds make queries climb",
        "levels",
        "Queries for real pictures stream in, and the bars count the level at which each stops. "
        "If we make all the pictures more alike, which way will the bars move?",
        "The more look-alikes a query has, the longer the key that it needs to leave them behind. "
        "So each query pays only for the crowd around it.",
        {"lsh_view": "many", "gallery": "fashion", "crowding": 0},
        {"crowding": 60},
    ),
    Stop(
        "How much may be covered?",
        "how",
        "We scribble over more and more of a picture. These two curves are ordinary searches. "
        "How far will one get that ignores the worst pixels? And one with a certainty map?",
        "From each curve to the next, one thing changes. "
        "The less say the damage has in the distance, the more of it a search survives.",
        {"lesson": 7},
        case="full",
    ),
    Stop(
        "The race",
        "find",
        "A scan checks every picture. The index looks up samples of pixels, and compares only what they "
        "propose. Both get the same covered queries. Who wins, and by how much?",
        "The race runs now, on this machine. A scan's work grows with every picture that is added, "
        "while the index never looks at most of them.",
        {"relay": True, "gallery": "tiles"},
    ),
    Stop(
        "Real pictures move",
        "how",
        "This copy is tilted as well as covered, so its pixels no longer lie on the original's. "
        "Can ignoring the worst still help?",
        "The full search uses the idea three times. "
        "Each step goes with the evidence that agrees, and ignores the rest.",
        {"lesson": 8},
        case="full",
    ),
)
