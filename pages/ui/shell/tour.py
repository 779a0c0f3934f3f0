"""The stops of the tour, which docs/teaching.md follows.

A stop is a page with settings. It takes two presses of Next: it opens on a question, and then shows the
answer. The texts give the reasons, and leave the result to the page. A view takes part in three ways:

- it hides its result while `settings.is_asking` is true;
- it calls `settings.answer_with`, to fit the answer's settings to the case on screen;
- it puts into `frame.extras` what a projected stop should leave out.

Links hold a stop's number, which is its place in `STOPS` from 1. So a new stop goes at the end, and `ROUTE`
puts it in order. `views/warm_up.py` runs the route's searches in a background thread once the tour or the
presenter view is on. A browser test checks that no stop compiles anything after that.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal


@dataclass(frozen=True)
class Stop:
    title: str
    page: str
    question: str
    answer: str
    settings: dict[str, Any]
    revealed: dict[str, Any] = field(default_factory=dict)
    """The settings that change with the answer. A view can fit them to what the teacher has changed."""
    case: Literal["small", "full"] | None = None
    """Which half of a lesson to show: its small case, or the one on a full gallery."""


SPARSE = {"gallery": "fashion", "size": 50, "x": 35, "y": 35, "paint": "black", "ignore": 50}
"""A shirt on black, half hidden under black."""
FENCE: dict[str, Any] = {
    "gallery": "fashion",
    "picture": 8650,
    "occluder": "fence",
    "size": 41,
    "y": 100,
    "noise": 26,
}
FENCE |= {"ignore": 41, "budget": 5}
"""A grainy T-shirt behind a fence. No k finds it, and neither does a mask."""
PLAIN = {"gallery": "fashion", "picture": 2, "size": 0}
"""Plain trousers, which have so many look-alikes that their query climbs high."""

STOPS = (
    Stop(
        "A covered face",
        "find",
        "We want the original of this damaged picture, the *query*. A search adds up how much each pixel "
        "differs, and picks the picture with the least sum. What if it ignores the k pixels that differ "
        "most?",
        "k is how many of the worst-fitting pixels are left out of each comparison, here as a share of all. "
        "Once k is as large as the cover, only the uncovered part is compared. The tiles come later.",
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
        "spoilt some pixels. Who wins once k takes in all the paint?",
        "Each picture drops its own k largest differences. Once k equals the number of spoilt pixels, the "
        "original's huge ones are gone. The others differ a little everywhere, and that stays.",
        {"lesson": 1, "k": 0},
        {"k": 2},
        "small",
    ),
    Stop(
        "Look at just a few pixels",
        "how",
        "Comparing every picture is slow. So an *index* picks a few pixels in advance, a *sample*, and "
        "files the pictures in *buckets* by their shades there. What will the query find in its bucket, "
        "once a sample misses the damage?",
        "A clean sample holds only undamaged pixels, so the query lands in its original's bucket. Only "
        "the pictures in the opened buckets are compared in full, however many others there are.",
        {"lesson": 2, "samples": 1},
        {"samples": 3},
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
        "The pixels must line up, and those that are left must tell the pictures apart. Each failure has its "
        "repair.",
        {"lesson": 6},
        case="full",
    ),
    Stop(
        "Tell it what to doubt",
        "certainty",
        "A fence stands somewhere in the striped part. We doubt those pixels, which makes them cheap to "
        "ignore. The *budget* to pay with is still 0. What will a small one buy, and where will the index "
        "look?",
        "A small budget buys a cheap fence, but few sure pixels, so those can still give a wrong picture "
        "away. The index reads pixels in proportion to their price, so its blue dots gather where we are "
        "sure.",
        {**FENCE, "budget": 0},
        {"budget": 4},
    ),
    Stop(
        "Buckets and levels",
        "levels",
        "*Locality-sensitive hashing* (LSH) files near pictures together: those with the same *key*, a "
        "sample of pixels, go in one *bucket*. If its bucket is too full, a query climbs to a longer key. "
        "Which of these will?",
        "Look-alikes crowd a bucket, so their query climbs until few are left to compare. Why not start at "
        "the top? Damage spoils a long key more often, so a real index must try many more samples there.",
        {"lsh_view": "small", "level": 0},
        {"level": 3},
    ),
    Stop(
        "A stream of queries",
        "levels",
        "Now other queries stream in around ours, and the bars count where each one stops climbing. "
        "If we make all the pictures more alike, which way will the bars move?",
        "The more look-alikes a query has, the longer the key that it usually needs to leave them behind. "
        "So only queries in a crowd do the hard work of the high levels.",
        {**PLAIN, "lsh_view": "many", "crowding": 0},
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
    Stop(
        "Far pictures stay far",
        "how",
        "A clean sample keeps the original near. But on a single pixel, a wrong picture often looks just as "
        "near. What happens to these two histograms as the sample grows, and what is the price?",
        "They part. A far picture is *heavy*: it differs in many pixels, so a large sample must notice. The "
        "original is *light*: it differs much in only a few. The price is that fewer samples are clean.",
        {"lesson": 9, "width": 1},
        {"width": 10},
        "full",
    ),
    Stop(
        "Spend the budget",
        "how",
        "Each picture spends the budget for itself, to leave the least distance. Here are one picture's "
        "differences, with a price on each pixel. Which would you buy?",
        "The best bargain can use up money that two others needed. Nobody knows a quick way to the very best "
        "set, but a quick search can come as near to it as we ask.",
        {"lesson": 10, "solver": 0},
        {"solver": 3},
        "small",
    ),
    Stop(
        "Climb the real levels",
        "levels",
        "These plain trousers have many look-alikes, so their query must climb. Each level has many tables, "
        "and counts the *collisions* in all. What will a scribble do to the level?",
        "A scribbled shape is odd, so few pictures match its keys, and it stops sooner. Scribble too much, "
        "and no picture is near enough to be an answer. Draw on it, and watch the ladder.",
        {**PLAIN, "lsh_view": "one", "occluder": "scribble", "x": 10, "y": 50},
        {"size": 9},
    ),
    Stop(
        "Three structures",
        "how",
        "Here are the paper's three structures. Each reads a few pixels, and compares in full only what "
        "those propose. Can you say why each one works?",
        "Draw each from memory: samples and their buckets, the same drawn by price, and a ladder of keys.",
        {"lesson": 11},
    ),
)

ROUTE = (1, 3, 4, 5, 14, 13, 11, 7, 15, 8, 16, 9, 17)
"""The stops that Next and Back visit. The others are extras, which only a link opens."""
_REJOINS = {2: 3, 6: 7, 10: 17, 12: 17}
"""For each extra stop, the stop of the route that follows it."""


def after(number: int) -> int | None:
    """Return the number of the stop that Next leads to, or None at the end."""
    return _REJOINS.get(number) or dict(pairwise(ROUTE)).get(number)


def before(number: int) -> int | None:
    """Return the number of the stop that Back leads to, or None at the start."""
    return dict(pairwise(ROUTE[::-1])).get(_REJOINS.get(number, number))


def place_of(number: int) -> str:
    """Return a stop's place on the route as its title shows it, such as "3/13"."""
    return f"{ROUTE.index(number) + 1}/{len(ROUTE)}" if number in ROUTE else "Extra"
