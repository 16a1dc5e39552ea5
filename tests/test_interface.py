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
        "pure_literal_oracle",
        "random_ksat",
        "read",
        "report",
        "size",
        "solve",
        "status_oracle",
        "step_circuit",
        "unit_rule_oracle",
    ]
    assert all(getattr(qb, name).__doc__ for name in qb.__all__)
