"""The choices that users have, and checks of their values. The command line imports this without Qiskit."""

import math
import secrets
from numbers import Integral, Real
from typing import Any

from qbacktrack.errors import InputError

RULES = ("unit,pure", "unit", "pure", "none")
ORDERS = ("auto", "file", "frequency", "dynamic")
LAYOUTS = ("auto", "fast", "lean")
STRATEGIES = ("reroot", "descent", "unique", "prefix")
ESTIMATIONS = ("counter", "textbook")
BACKENDS = ("auto", "sparse", "aer", "aer:mps")

MAX_PRECISION = 48


def one_of(name: str, value: object, choices: tuple[str, ...]) -> str:
    """The choice that `value` spells, in any case and with a list's parts in any order."""
    spelled = sorted(str(value).lower().replace(" ", "").split(","))
    for choice in choices:
        if sorted(choice.split(",")) == spelled:
            return choice
    raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def integer(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        bounds = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{name} must be an integer {bounds}, not {value!r}.")
    return int(value)


def positive(name: str, value: Any, below: float = math.inf) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < below:
        bounds = "a positive number" if below == math.inf else f"above 0 and below {below:g}"
        raise InputError(f"{name} must be {bounds}, not {value!r}.")
    return float(value)


def seed_or_drawn(seed: int | None) -> int:
    return secrets.randbelow(10**9) if seed is None else integer("seed", seed, 0)
