"""The problems that are timed, as the documents that `Problem.from_dict` reads.

This file imports nothing of the package, so that `tests/speed` can give the same problems to an
older commit.
"""

import itertools
import math
from typing import Any, TypeAlias

import numpy as np

Document: TypeAlias = dict[str, Any]

#: The oscillator's nonlinear force, for each function that an expression may call.
FORCES = {
    "sqrt": "sqrt(1 + y*y)",
    "exp": "exp(-y*y)",
    "log": "log(1 + y*y)",
    "sin": "sin(y)",
    "cos": "cos(y)",
    "tan": "tan(y)",
    "asin": "asin(y/4)",
    "acos": "acos(y/4)",
    "atan": "atan(y)",
    "atan2": "atan2(y, 1 + y*y)",
    "sinh": "sinh(y)",
    "cosh": "cosh(y)",
    "tanh": "tanh(y)",
    "erf": "erf(y)",
    "floor": "max(y, floor(y) + 0.5)",
    "power": "abs(y)**n",
    "abs, sign, min, max": "sign(y)*min(max(abs(y) - 0.1, 0), 0.3)",
}
#: No compiler can turn this power into products or roots.
REAL_EXPONENT = 1.7
STOREYS = 20
COSINES = 250


def oscillator(force: str) -> Document:
    """One mass on the quarter-car's road.

    Its linear spring and damper keep it from chaos, so that contenders agree path by path, and
    keep y short of the tangent's pole.
    """
    return {
        "format": 1,
        "duration": 30.0,
        "dt": 0.01,
        "parameters": {"k": 10.0, "c": 0.5, "n": REAL_EXPONENT},
        "equations": {"y": "v", "v": f"x - c*v - k*y - ({force})"},
        "loads": {"x": {"kind": "harmonics"}},
        "failure": {"response": "abs(y)", "threshold": 1.0},
    }


def frame(exponent: float = 1.0) -> Document:
    """A shear frame in an earthquake, with unit masses and a Bouc-Wen spring in each storey.

    Its first period is 2 s, with 2% of damping, and a storey yields at a drift of 1 cm.
    """
    floors = range(1, STOREYS + 1)
    drift = {i: f"(y{i} - y{i - 1})" for i in floors} | {1: "y1"}
    rate = {i: f"(v{i} - v{i - 1})" for i in floors} | {1: "v1"}
    shear = {i: f"(elastic*{drift[i]} + hysteretic*z{i} + c*{rate[i]})" for i in floors}
    equations = {}
    for i in floors:
        power = "" if exponent == 1 else f"*abs(z{i})**(n - 1)"
        yielding = f"(beta*abs({rate[i]})*z{i} + gamma*{rate[i]}*abs(z{i})){power}"
        equations[f"y{i}"] = f"v{i}"
        equations[f"v{i}"] = f"{shear.get(i + 1, '')} - {shear[i]} - x"
        equations[f"z{i}"] = f"{rate[i]} - {yielding}"
    beta = 0.5 / 0.01**exponent
    springs = {"elastic": 170.0, "hysteretic": 1530.0, "c": 21.0}
    quake = {"arias_intensity": 0.5, "strong_duration": 5.0, "mid_time": 4.0, "frequency": 2.0}
    return {
        "format": 1,
        "duration": 10.0,
        "dt": 0.01,
        "parameters": springs | {"beta": beta, "gamma": beta, "n": float(exponent)},
        "equations": equations,
        "loads": {"x": {"kind": "ground-motion", **quake}},
        "failure": {"response": f"abs(y{STOREYS})", "threshold": 0.5},
    }


def chain(states: int, damping: float = 0.1) -> Document:
    """Masses joined by cubic springs, the first displaced."""
    masses = states // 2
    links = [
        "k*x0 + x0**3",
        *(f"k*(x{i} - x{i - 1}) + (x{i} - x{i - 1})**3" for i in range(1, masses)),
        "0",
    ]
    equations: dict[str, str] = {}
    for i in range(masses):
        equations |= {f"x{i}": f"v{i}", f"v{i}": f"{links[i + 1]} - ({links[i]}) - {damping}*v{i}"}
    return {
        "format": 1,
        "duration": 20.0,
        "dt": 0.01,
        "parameters": {"k": 10.0},
        "equations": equations,
        "initial": {"x0": 1},
        "failure": {"response": "x0", "threshold": 1.0},
    }


def network(states: int, parameters: int, items: int, damping: float = 0.1) -> Document:
    """States coupled in pairs, in just under `items` names, numbers and operations.

    No two terms are alike, so the compiler can share none, and each calls a function.
    """
    forms = itertools.cycle(["tanh({}*{})", "sin({}*{})", "exp({}*{})", "abs({}*{})"])
    names = itertools.cycle(f"p{k}" for k in range(parameters))
    # A state's damping and initial value take 4 items, a term 7, and the response 1.
    terms = (items - 4 * states - 1) // 7
    equations = {f"x{i}": f"-{damping}*x{i}" for i in range(states)}
    for term in range(terms):
        distance, i = divmod(term, states)
        coupling = next(forms).format(f"x{i}", f"x{(i + distance + 1) % states}")
        equations[f"x{i}"] += f" + {next(names)}*{coupling}"
    return {
        "format": 1,
        "duration": 1.0,
        "dt": 0.01,
        "parameters": {f"p{k}": 0.01 * math.sin(k) for k in range(parameters)},
        "equations": equations,
        "initial": {"x0": 1},
        "failure": {"response": "x0", "threshold": 1.0},
    }


def frequencies() -> np.ndarray:
    """Those of the `cosines`, in rad/s."""
    return np.arange(1, COSINES + 1) / 25


def cosines(random_phases: bool) -> Document:
    """A Duffing oscillator whose forcing is written out as a sum of cosines in t."""
    document = oscillator("y**3")
    del document["loads"]
    uniform = {"distribution": "uniform", "low": 0.0, "high": 2 * math.pi}
    fixed = np.random.default_rng(0).uniform(0, 2 * math.pi, COSINES).tolist()
    phases = {f"phase{k}": uniform if random_phases else fixed[k] for k in range(COSINES)}
    terms = (f"a*cos({omega}*t + phase{k})" for k, omega in enumerate(frequencies()))
    document["parameters"] |= {"a": 0.1, **phases}
    document["equations"]["v"] = f"-c*v - k*y - y**3 + {' + '.join(terms)}"
    return document
