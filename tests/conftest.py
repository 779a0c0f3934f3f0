"""Settings for the whole suite."""

from hypothesis import HealthCheck, settings

# The same examples on every run, and no time limits: a kernel's first call includes its compilation.
settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=50, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("quick")
