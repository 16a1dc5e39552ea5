"""The choices that users have, and checks of their values. The command line imports this without Qiskit."""

import math
import secrets
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, TypedDict

from qbacktrack.errors import InputError

METHODS = ("walk", "grover", "ppsz")
RULES = ("unit,pure", "unit", "pure", "none")
ORDERS = ("auto", "file", "frequency", "dynamic")
LAYOUTS = ("auto", "fast", "lean")
ORACLES = ("auto", "naive", "counter", "one-qubit")
PEBBLINGS = ("auto", "bennett", "none")
FORMS = ("auto", "grover", "walk")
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


def is_textbook(estimation: str) -> bool:
    return one_of("estimation", estimation, ESTIMATIONS) == "textbook"


class CircuitOptions(TypedDict, total=False):
    """The keyword arguments that say which circuits are built. `solve` describes them."""

    method: str
    rules: str | None
    order: str
    layout: str
    oracle: str
    implication: int
    advice: int | None
    pebbling: str
    form: str
    tries: int


@dataclass(frozen=True, kw_only=True)
class Choices:
    """`CircuitOptions`, checked and with their defaults."""

    method: str = "walk"
    rules: str | None = None
    order: str = "auto"
    layout: str = "auto"
    oracle: str = "auto"
    implication: int = 1
    advice: int | None = None
    pebbling: str = "auto"
    form: str = "auto"
    tries: int = 5

    def __post_init__(self) -> None:
        named = {"method": METHODS, "order": ORDERS, "layout": LAYOUTS, "oracle": ORACLES, "form": FORMS}
        for name, values in (
            named | {"pebbling": PEBBLINGS} | ({"rules": RULES} if self.rules is not None else {})
        ).items():
            object.__setattr__(self, name, one_of(name, getattr(self, name), values))
        integer("implication", self.implication, 1, 3)
        integer("advice", self.advice or 0, 0)
        integer("tries", self.tries, 1)
        owners = {"oracle": "grover"} | dict.fromkeys(
            ("implication", "advice", "pebbling", "form", "tries"), "ppsz"
        )
        for option in fields(self):
            if (
                owners.get(option.name, self.method) != self.method
                and getattr(self, option.name) != option.default
            ):
                raise InputError(f"--{option.name} goes with --method {owners[option.name]}.")
        if self.method == "ppsz" and self.order not in ("auto", "file"):
            raise InputError("PPSZ's order is auto (narrow, then random) or file.")
        if self.order == "dynamic" and self.rules == "none":
            raise InputError("Without rules the order is fixed. Use --order dynamic with --rules unit.")

    @property
    def layouts(self) -> tuple[str, ...]:
        return ("fast", "lean") if self.layout == "auto" else (self.layout,)

    def rule_sets(self, *, listing: bool) -> tuple[str, ...]:
        """The rules that may be used, the strongest first."""
        if self.rules is None:
            return ("unit" if listing else "unit,pure", "none")[: 1 if self.order == "dynamic" else 2]
        if listing and "pure" in self.rules:
            raise InputError(
                "The pure literal rule keeps a formula satisfiable but discards some of its models, "
                "so it cannot be used with --all. Use --rules unit."
            )
        return (self.rules,)
