"""The lessons' experiments from `robust_core.teaching`, under the path that released code imports."""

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
