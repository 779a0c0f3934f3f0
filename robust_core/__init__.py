"""Nearest-neighbour search that ignores the worst coordinates."""

from .distances.tail import ignored_coordinates, is_light, robust_distance, tail_curve, truncated_norm
from .indexes.exact import ExactIndex
from .indexes.plans import Plan, Projection
from .indexes.results import Explanation, Neighbors, Proposal
from .indexes.robust import RobustIndex
