import qbacktrack as qb


def test_the_public_names():
    assert qb.__all__ == [
        "BackendError",
        "Formula",
        "InputError",
        "InputWarning",
        "LimitError",
        "QBacktrackError",
        "Result",
        "SparseSimulator",
        "branching_oracle",
        "detect",
        "detection_circuit",
        "grover_circuit",
        "phase_oracle",
        "pure_literal_oracle",
        "random_banded",
        "random_ksat",
        "random_lattice",
        "read",
        "report",
        "size",
        "solve",
        "status_oracle",
        "step_circuit",
        "to_lattice",
        "unit_rule_oracle",
    ]
    assert all(getattr(qb, name).__doc__ for name in qb.__all__)
