"""The lessons of the page "How it works". Links hold their numbers, so a new one goes at the end."""

from . import accuracy, by_hand, distance, failures, full_search, mixing, repeating, theorems

_MODULES = (distance, by_hand, repeating, mixing, theorems, failures, accuracy, full_search)
LESSONS = {number: module.LESSON for number, module in enumerate(_MODULES, 1)}
