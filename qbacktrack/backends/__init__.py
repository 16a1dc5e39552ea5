"""From circuits to samples. Backends know gates and nothing else."""
