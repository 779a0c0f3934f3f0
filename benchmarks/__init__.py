"""Benchmarks of speed, memory and accuracy, beside other libraries. Run ``python -m benchmarks``."""
