"""The lessons of the page "How it works". Links hold their numbers, so a new one goes at the end."""

from . import (
    accuracy,
    budget,
    by_hand,
    distance,
    failures,
    far_points,
    full_search,
    mixing,
    recap,
    repeating,
    theorems,
)
from .lesson import Lesson

_MODULES = (
    distance,
    by_hand,
    repeating,
    mixing,
    theorems,
    failures,
    accuracy,
    full_search,
    far_points,
    budget,
    recap,
)
LESSONS: dict[int, Lesson | recap.Recap] = {
    number: module.LESSON for number, module in enumerate(_MODULES, 1)
}
