"""The reversible gate kit. It knows nothing of problems."""
