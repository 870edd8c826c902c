"""`Ruleset.batch` against hand-written NumPy and the same model in OpenFisca.

    pip install ".[tables,benchmark]"
    python tests/benchmarks/batch_speed.py

Every contender checks the ranges and gives each row a status. Each is run once just before it is
timed, the rounds alternate between them, and the best time counts. Annexa keeps its plan of the rule from
one call to the next, as OpenFisca keeps its system; the first call on a ruleset is timed as well.
"""

import os
import platform
import time

import numpy as np
import polars as pl
from openfisca_core import entities, indexed_enums, periods, variables
from openfisca_core.parameters import ParameterNode
from openfisca_core.simulations import SimulationBuilder
from openfisca_core.taxbenefitsystems import TaxBenefitSystem

import annexa

ROWS = 2_000_000
ROUNDS = 7
TARGETS = {"NumPy": 1.5, "OpenFisca": 5}

# Table C.1 for people who are free to move, and the two inputs that stay fixed.
ALPHA, RHO, N_P = (1.6, 1.0, 0.2), (1.0, 0.3, 0.03), (0.5, 3.0)
A, DELTA_P = 1.5, 0.02
YEAR = "2026"


def crowd_cases():
    """About 2 % of the rows have a frequency that the annex does not cover."""
    random = np.random.default_rng(1)
    ranges = {
        "n_e": (1, 200),
        "n_p": (0.5, 3.05),
        "n_1": (2, 12),
        "delta_s": (0.02, 0.15),
        "F_p": (0.5, 4),
    }
    return {name: random.uniform(*ends, ROWS) for name, ends in ranges.items()}


def by_annexa(ruleset, cases):
    headings = {"n_p": "n_p [Hz]", "n_1": "n_1 [Hz]", "F_p": "F_p [kN/m2]"}
    columns = {headings.get(name, name): values for name, values in cases.items()}
    result = ruleset.batch("rhythmic.F_s", {**columns, "activity": "free", "a": A})
    return result.values, result.status


def in_range(n_e, n_p, n_1, delta_s, F_p):
    return (n_e >= 1) & (n_p >= N_P[0]) & (n_p <= N_P[1]) & (n_1 > 0) & (delta_s > 0) & (F_p > 0)


def by_numpy(n_e, n_p, n_1, delta_s, F_p):
    total = 0
    for j, (alpha, rho) in enumerate(zip(ALPHA, RHO, strict=True), 1):
        ratio = j * n_p / n_1
        H = 1 / np.sqrt((1 - ratio**2) ** 2 + ((delta_s + DELTA_P) / np.pi * ratio) ** 2)
        K = np.sqrt(rho + (1 - rho) / n_e)
        total = total + (alpha * K * H) ** 2
    valid = in_range(n_e, n_p, n_1, delta_s, F_p)
    return np.where(valid, (1 + A * np.sqrt(total)) * F_p, np.nan), (~valid).view(np.int8)


class Status(indexed_enums.Enum):
    has_value = "value"
    out_of_range = "out_of_range"


def openfisca_system(inputs):
    """A variable for each rule and harmonic. OpenFisca computes in 32-bit floats."""
    case = entities.build_entity(key="case", plural="cases", label="A case", is_person=True)
    system = TaxBenefitSystem([case])
    numbers = {"a": A, "delta_p": DELTA_P}
    numbers |= {f"alpha_{j}": x for j, x in enumerate(ALPHA, 1)} | {
        f"rho_{j}": x for j, x in enumerate(RHO, 1)
    }
    data = {name: {"values": {"2007-01-01": x}} for name, x in numbers.items()}
    system.parameters = ParameterNode("", data=data)

    def add(name, formula=None, **about):
        about = {"value_type": float, "entity": case, "definition_period": periods.YEAR, **about}
        system.add_variable(
            type(name, (variables.Variable,), about | ({"formula": formula} if formula else {}))
        )

    def add_harmonic(j):
        def K(case, period, parameters):
            rho = parameters(period)[f"rho_{j}"]
            return np.sqrt(rho + (1 - rho) / case("n_e", period))

        def H(case, period, parameters):
            ratio = j * case("n_p", period) / case("n_1", period)
            damping = case("delta_s", period) + parameters(period).delta_p
            return 1 / np.sqrt((1 - ratio**2) ** 2 + (damping / np.pi * ratio) ** 2)

        add(f"K_{j}", K)
        add(f"H_{j}", H)

    def k_F(case, period, parameters):
        fixed = parameters(period)
        terms = (
            fixed[f"alpha_{j}"] * case(f"K_{j}", period) * case(f"H_{j}", period) for j in (1, 2, 3)
        )
        return fixed.a * np.sqrt(sum(term**2 for term in terms))

    def status(case, period):
        return np.where(in_range(*(case(name, period) for name in inputs)), 0, 1)

    def F_s(case, period):
        load = (1 + case("k_F", period)) * case("F_p", period)
        return np.where(case("status", period) == Status.has_value, load, np.nan)

    for name in inputs:
        add(name)
    for j in (1, 2, 3):
        add_harmonic(j)
    add("k_F", k_F)
    add(
        "status",
        status,
        value_type=indexed_enums.Enum,
        possible_values=Status,
        default_value=Status.has_value,
    )
    add("F_s", F_s)
    return system


def by_openfisca(system, cases):
    simulation = SimulationBuilder().build_default_simulation(system, count=ROWS)
    for name, values in cases.items():
        simulation.set_input(name, YEAR, values)
    return simulation.calculate("F_s", YEAR), simulation.calculate("status", YEAR)


def best_times(jobs, rounds=ROUNDS):
    best = dict.fromkeys(jobs, float("inf"))
    for _ in range(rounds):
        for name, job in jobs.items():
            job()
            start = time.perf_counter()
            job()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def crowd_load():
    ruleset, cases = annexa.load("dk-2013"), crowd_cases()
    system = openfisca_system(list(cases))
    unused = iter([annexa.load("dk-2013") for _ in range(2 * ROUNDS)])
    jobs = {
        "Annexa": lambda: by_annexa(ruleset, cases),
        "NumPy": lambda: by_numpy(**cases),
        "OpenFisca": lambda: by_openfisca(system, cases),
        "first": lambda: by_annexa(next(unused), cases),
    }
    (values, status), (theirs, codes) = jobs["Annexa"](), jobs["NumPy"]()
    np.testing.assert_allclose(values, theirs, rtol=1e-12)
    np.testing.assert_array_equal(status == "out_of_range", codes == 1)
    # In 32 bits a frequency a hair above the limit is at the limit.
    assert np.isclose(jobs["OpenFisca"]()[0], values, rtol=1e-4, equal_nan=True).mean() > 0.99999
    best = best_times(jobs)
    print(f"rhythmic.F_s, {ROWS:,} rows, {codes.sum():,} of them out of range")
    print(f"  Annexa    {best['Annexa'] * 1e3:6.0f} ms")
    print(f"  its first call on a ruleset, which lowers and plans: {best['first'] * 1e3:.0f} ms")
    for name, target in TARGETS.items():
        ratio = best[name] / best["Annexa"]
        verdict = "met" if ratio >= target else "MISSED"
        timing = f"{name:9} {best[name] * 1e3:6.0f} ms"
        print(f"  {timing}: Annexa is {ratio:.1f} times as fast (target {target}, {verdict})")


def design_strength():
    ruleset, random = annexa.load("gl-2025"), np.random.default_rng(2)
    choices = {
        "consequence_class": ["CC1", "CC2", "CC3"],
        "inspection": ["tightened", "normal", "relaxed"],
        "reinforced": ["yes", "no"],
        "situation": ["persistent", "accidental", "fatigue"],
        "production": ["in_situ", "precast"],
    }
    frame = pl.DataFrame(
        {
            name: pl.Series(options).gather(random.integers(len(options), size=ROWS))
            for name, options in choices.items()
        }
        | {"f_ck [MPa]": random.choice(np.arange(10.0, 95, 5), ROWS)}
    )
    coded = frame.cast({name: pl.Enum(options) for name, options in choices.items()})
    jobs = {
        "choices as text": lambda: ruleset.batch("concrete.f_cd", frame).status,
        "choices as enums": lambda: ruleset.batch("concrete.f_cd", coded).status,
    }
    counts = ruleset.batch("concrete.f_cd", frame).counts
    print(f"concrete.f_cd in gl-2025, five mixed choices in a Polars frame, {ROWS:,} rows")
    print("  " + ", ".join(f"{count:,} {status}" for status, count in counts.items()))
    for name, seconds in best_times(jobs, rounds=3).items():
        print(
            f"  {name:16} {seconds * 1e3:6.0f} ms, {ROWS / seconds / 1e6:.0f} million rows a second"
        )


if __name__ == "__main__":
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, NumPy {np.__version__}"
    )
    crowd_load()
    design_strength()
