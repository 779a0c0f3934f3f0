"""Nearest-neighbour search that ignores the worst coordinates.

An implementation of Har-Peled and Mahabadi, "Proximity in the Age of Distraction: Robust
Approximate Nearest Neighbor Search". The names listed here are the public interface.
"""

from .distances.budget import budgeted_distance
from .distances.tail import ignored_coordinates, is_light, robust_distance, tail_curve, truncated_norm
from .images.curves import DistanceCurves, distance_curves
from .images.gallery import Gallery
from .images.occluders import OCCLUDERS, Occluded, occlude
from .images.reading import PictureError, read_picture
from .images.results import Match, SearchResult
from .indexes.budgeted import BudgetedIndex
from .indexes.exact import ExactIndex
from .indexes.plans import Plan, Projection
from .indexes.results import Explanation, Neighbors, Proposal
from .indexes.robust import RobustIndex

__all__ = [
    "OCCLUDERS",
    "BudgetedIndex",
    "DistanceCurves",
    "ExactIndex",
    "Explanation",
    "Gallery",
    "Match",
    "Neighbors",
    "Occluded",
    "PictureError",
    "Plan",
    "Projection",
    "Proposal",
    "RobustIndex",
    "SearchResult",
    "budgeted_distance",
    "distance_curves",
    "ignored_coordinates",
    "is_light",
    "occlude",
    "read_picture",
    "robust_distance",
    "tail_curve",
    "truncated_norm",
]
