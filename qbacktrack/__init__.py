"""A compiler and runner for quantum tree search, built on Qiskit.

The names in `__all__` are the public interface. They load on first use, so that importing is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_HOMES = {
    "errors": ["BackendError", "InputError", "InputWarning", "LimitError", "QBacktrackError"],
    "problems.formula": ["Formula"],
    "problems.dimacs": ["read"],
    "problems.generators": ["random_banded", "random_ksat"],
    "problems.lattice": ["random_lattice", "to_lattice"],
    "oracles.standalone": ["branching_oracle", "pure_literal_oracle", "status_oracle", "unit_rule_oracle"],
    "backends.sparse.backend": ["SparseSimulator"],
    "search.circuits": ["detection_circuit", "grover_circuit", "phase_oracle", "step_circuit"],
    "search.measuring": ["detect", "size"],
    "search.results": ["Result"],
    "search.solving": ["solve"],
    "reports.summary": ["report"],
}
__all__ = sorted(name for names in _HOMES.values() for name in names)

if TYPE_CHECKING:
    from qbacktrack.backends.sparse.backend import SparseSimulator as SparseSimulator
    from qbacktrack.errors import BackendError as BackendError
    from qbacktrack.errors import InputError as InputError
    from qbacktrack.errors import InputWarning as InputWarning
    from qbacktrack.errors import LimitError as LimitError
    from qbacktrack.errors import QBacktrackError as QBacktrackError
    from qbacktrack.oracles.standalone import branching_oracle as branching_oracle
    from qbacktrack.oracles.standalone import pure_literal_oracle as pure_literal_oracle
    from qbacktrack.oracles.standalone import status_oracle as status_oracle
    from qbacktrack.oracles.standalone import unit_rule_oracle as unit_rule_oracle
    from qbacktrack.problems.dimacs import read as read
    from qbacktrack.problems.formula import Formula as Formula
    from qbacktrack.problems.generators import random_banded as random_banded
    from qbacktrack.problems.generators import random_ksat as random_ksat
    from qbacktrack.problems.lattice import random_lattice as random_lattice
    from qbacktrack.problems.lattice import to_lattice as to_lattice
    from qbacktrack.reports.summary import report as report
    from qbacktrack.search.circuits import detection_circuit as detection_circuit
    from qbacktrack.search.circuits import grover_circuit as grover_circuit
    from qbacktrack.search.circuits import phase_oracle as phase_oracle
    from qbacktrack.search.circuits import step_circuit as step_circuit
    from qbacktrack.search.measuring import detect as detect
    from qbacktrack.search.measuring import size as size
    from qbacktrack.search.results import Result as Result
    from qbacktrack.search.solving import solve as solve


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"qbacktrack.{home}"), name)
    raise AttributeError(f"module 'qbacktrack' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
