import random

import pytest

import qbacktrack as qb
from qbacktrack.classical.dpll import branching_variable, pure_literal, unit_literal
from qbacktrack.problems.formula import restrict, tidy
from tests.references import evolver, mixed_formula, pack


def as_outputs(literal):
    return {"variable": abs(literal), "value": literal > 0}


ORACLES = {
    "status": (qb.status_oracle, {}, lambda left, _: {"falsified": () in left, "satisfied": not left}),
    "unit": (qb.unit_rule_oracle, {}, lambda left, order: as_outputs(unit_literal(left, order))),
    "pure": (qb.pure_literal_oracle, {}, lambda left, order: as_outputs(pure_literal(left, order))),
    **{
        f"branching-{dynamic}": (
            qb.branching_oracle,
            {"dynamic": dynamic},
            lambda left, order, dynamic=dynamic: {
                "variable": branching_variable(left, order, dynamic=dynamic)
            },
        )
        for dynamic in (False, True)
    },
}


@pytest.mark.parametrize("layout", ["fast", "lean"])
@pytest.mark.parametrize("name", ORACLES)
@pytest.mark.parametrize("seed", range(3))
def test_an_oracle_equals_its_twin(name, layout, seed):
    build, options, twin = ORACLES[name]
    costly = layout == "lean" and options.get("dynamic")
    formula, rng = mixed_formula(seed, 7, 6 if costly else 6 + 3 * seed), random.Random(seed)
    circuit = build(formula, layout=layout, **options)
    evolve, answers = evolver(circuit), set()
    for _ in range(12 if costly else 40):
        path = [v * rng.choice((1, -1)) for v in rng.sample(range(1, 8), rng.randint(0, 7))]
        given = {
            "is_true": sum(1 << literal - 1 for literal in path if literal > 0),
            "is_false": sum(1 << -literal - 1 for literal in path if literal < 0),
        }
        outputs = twin(restrict(tidy(formula.clauses), path), range(1, 8))
        answers.add(tuple(outputs.values()))
        expected = {pack(circuit, **given, **outputs): pytest.approx(1)}
        assert evolve({pack(circuit, **given): 1}) == expected
    assert len(answers) > 1


def test_a_very_wide_clause_costs_linear_gates():
    formula = qb.Formula([range(1, 1501)])
    circuit = qb.unit_rule_oracle(formula)
    others_false = {"is_false": 2**1500 - 1 - 2**700}
    expected = pack(circuit, **others_false, variable=701, value=1)
    assert evolver(circuit)({pack(circuit, **others_false): 1}) == {expected: pytest.approx(1)}
    assert circuit.num_qubits < 10 * 1500
