"""The public path of the lessons' experiments, which live in `robust_core.teaching`."""

from ..teaching.experiments import (
    LEAST_SHARE,
    Mixing,
    PlanReport,
    Sighting,
    SuccessCurves,
    accuracy_by_share,
    compare_plans,
    mix_pixels,
    success_by_projections,
    watch_projections,
)

__all__ = [
    "LEAST_SHARE",
    "Mixing",
    "PlanReport",
    "Sighting",
    "SuccessCurves",
    "accuracy_by_share",
    "compare_plans",
    "mix_pixels",
    "success_by_projections",
    "watch_projections",
]
