"""Measurements of speed, memory and cost. `make benchmark` writes their tables into docs/performance.md."""
