"""Qubit and gate counts."""
