"""Whole circuits: walk steps and phase estimation."""
