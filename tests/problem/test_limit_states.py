"""Definitions, limit states without equations, and `after`, in everything that reads a problem."""

import numpy as np
import pytest
from scipy.stats import norm

import outcross
from outcross import Inputs, Model, Solver
from outcross.discovery.defaults import state_names
from outcross.discovery.equation import expanded_drift, expanded_noise
from outcross.errors import OutcrossError, OutcrossWarning
from outcross.narx.auxiliary import Formula
from outcross.narx.coupled import CoupledNARX
from outcross.narx.surrogate import Surrogate
from outcross.problem.expression import Expression
from outcross.reliability.monte_carlo import monte_carlo
from outcross.solver.fine import solve_finely
from outcross.solver.pulses import find_pulses
from outcross.solver.resolution import jumps_with_state
from outcross.solver.sensitivities import sensitivities
from outcross.solver.undefined import undefined_expression

pytestmark = pytest.mark.filterwarnings("error::outcross.errors.OutcrossWarning")

STANDARD = {"distribution": "normal", "mean": 0.0, "std": 1.0}


@pytest.fixture(scope="module")
def decay(make_problem):
    """y = a exp(-2t), which counts from t = 0.5 on."""
    return make_problem(
        {"y": "-loss"},
        "twice",
        parameters={"a": STANDARD, "k": 1.0},
        definitions={"rate": "2*k", "loss": "rate*y", "start": "a", "twice": "2*y"},
        initial={"y": "start"},
    ).replace(after=0.5)


@pytest.fixture(scope="module")
def margin(make_problem):
    """No equations. The peak is S - R + 1, which is normal with mean -4 and variance 2."""
    parameters = {"R": STANDARD | {"mean": 5.0}, "S": STANDARD}
    return make_problem(
        {}, "S - left", 0.0, parameters=parameters, definitions={"left": "R - t"}, dt=0.25
    )


class FromSignals(Model):
    def signals(self, inputs):
        return Solver().signals(inputs)


def test_definitions_are_written_out_wherever_they_stand(decay):
    assert decay.equations["y"].program == Expression.parse("-((2*k)*y)").program
    assert (decay.response.text, decay.response.names) == ("twice", {"y"})
    noisy = decay.replace(noise={"y": "rate"}, rate="3*k")
    assert expanded_drift(noisy) == {"y": {"y": -3.0}}
    assert expanded_noise(noisy) == {("y", "y"): {"1": 9.0}}
    inputs = Inputs.sample(decay, 3)
    slopes = sensitivities(inputs, {"a": [1.0]}).gradients["y"][:, 0]
    np.testing.assert_allclose(slopes, [np.exp(-2 * decay.times)] * 3, rtol=1e-7)
    mean = monte_carlo(decay, 3, moments="loss").mean
    assert mean[0] == pytest.approx(2 * inputs.parameters["a"].mean())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"rate": "loss"}, "definitions.rate: 'loss' is not defined yet"),
        ({"rate": "rate + 1"}, "only those above it"),
        ({"rate": "kk"}, "definitions.rate: unknown name 'kk'. Did you mean 'k'"),
        ({"start": "y"}, "initial.y: .* 'y', which a definition reads"),
        ({"definitions.k": "1"}, "has this name too"),
        ({"rate": 500, "twice": "y**rate"}, "an exponent is beyond"),
        ({"after": 1.5}, "failure.after: 1.5 is beyond the duration"),
        ({"after": -1}, "failure.after: should be greater than or equal to 0"),
    ],
)
def test_a_fault_names_its_key(decay, changes, words):
    with pytest.raises(OutcrossError, match=words):
        decay.replace(**changes)


def test_definitions_that_double_are_refused_before_they_are_written_out(make_problem):
    doubling = {"d0": "y"} | {f"d{k + 1}": f"d{k}*d{k}" for k in range(60)}
    with pytest.raises(OutcrossError, match=r"definitions.d14: .* 20,000 items"):
        make_problem({"y": "d60"}, definitions=doubling)
    copies = dict(list(doubling.items())[:14]) | {f"c{k}": "d13" for k in range(1000)}
    with pytest.raises(OutcrossError, match="definitions hold over 200,000"):
        make_problem({"y": "1"}, definitions=copies)


def test_an_older_file_may_call_a_parameter_by_a_later_key(make_problem):
    problem = make_problem({"y": "after"}, parameters={"after": 1.0}).replace(after=0.5)
    assert (problem.parameters["after"], problem.after) == (0.5, 0)


@pytest.mark.parametrize(("after", "first"), [(0.07, 7), (0.071, 8), (1e-12, 0), (1.0, 100)])
def test_the_first_time_that_counts(decay, after, first):
    assert decay.replace(after=after).first_counted == first


@pytest.mark.parametrize("model", [Solver(), FromSignals()], ids=["kernel", "signals"])
def test_earlier_times_do_not_count(decay, model):
    inputs = Inputs.sample(decay.replace(substeps=2), 50)
    a = inputs.parameters["a"]
    exact = 2 * np.maximum(a * np.exp(-1), a * np.exp(-2))
    outcome = model.outcome(inputs, [0.3])
    np.testing.assert_allclose([outcome.peaks, model.peaks(inputs)], [exact] * 2, rtol=1e-7)
    assert outcome.passage[0].tolist() == np.where(exact > 0.3, 50, 101).tolist()
    by_mode = model._outcome_by_mode(inputs, [decay.response]).modes
    np.testing.assert_allclose(by_mode[:, 0], exact, rtol=1e-7)
    # Nor does a response that is undefined until then.
    late = Inputs.sample(decay.replace(response="sqrt(t - 0.4)"), 2)
    np.testing.assert_allclose(model.peaks(late), np.sqrt(0.6))


def test_a_finer_solve_counts_from_the_time_itself(decay):
    inputs = Inputs.from_normals(decay.replace(dt=0.1, after=0.45), [[1.0]])
    at_outputs, by_stride = solve_finely(inputs, 4, "rk4")
    np.testing.assert_allclose(at_outputs, 2 * np.exp(-1.0), rtol=1e-6)
    np.testing.assert_allclose(by_stride, 2 * np.exp(-0.9), rtol=1e-6)


@pytest.mark.parametrize("method", ["monte-carlo", "subset", "guided", "srom", "esrom"])
def test_every_method_heeds_all_three(decay, margin, method):
    for problem, level, exact in (
        (decay, 1.0, norm.sf(np.e / 2)),
        (margin, -2.0, norm.sf(np.sqrt(2))),
    ):
        sizes = {"samples": 4000, "budget": {"monte-carlo": 4000, "esrom": 6}.get(method, 1000)}
        result = outcross.estimate(problem, method, thresholds=[level], threads=1, **sizes)
        assert result.results[0].pf == pytest.approx(exact, rel=0.3)
    assert outcross.estimate(decay, samples=100, thresholds=[-9]).failed_at_start == [0]


def test_the_generated_surrogate_heeds_after(make_problem):
    problem = make_problem({"y": "x - 3*y"}, loads={"x": {"kind": "harmonics"}}).replace(after=0.8)
    model = Surrogate(CoupledNARX(["y"], ["x"]).fit(outcross.simulate(problem, 10)))
    inputs = Inputs.sample(problem, 20, seed=1)
    late = Solver().signals(inputs)["y"][:, 80:].max(axis=1)
    assert model._start(problem)._kernel is not None
    np.testing.assert_allclose(model.peaks(inputs), late, atol=1e-3)


def test_a_pulse_before_after_asks_for_no_finer_step(margin):
    pulsed = margin.replace(response="S + 9*exp(-((t - 0.1)/0.01)**2)", threshold=2.0)
    advice = r"too coarse .* Set dt = [\d.]+\. That takes \d+ times as many steps\.$"
    with pytest.warns(OutcrossWarning, match=advice):
        outcross.estimate(pulsed, samples=2000, threads=1)
    for after in (0.5, 1.0):
        assert find_pulses(Inputs.sample(pulsed.replace(after=after), 2))[1].factor == 1
        outcross.estimate(pulsed.replace(after=after), samples=2000, threads=1)


def test_a_model_is_tried_on_after_and_on_a_changed_definition(decay):
    class WholeRun(FromSignals):
        def peaks(self, inputs):
            return np.abs(self.response(inputs)).max(axis=1)

    size = outcross.Problem.from_dict(decay.replace(response="abs(twice)").document)
    with pytest.warns(OutcrossWarning, match="do not depend on failure.after"):
        monte_carlo(size, 2, model=WholeRun())

    def fixed(given):
        return {"y": given["a"][:, None] * np.exp(-2 * decay.times)}

    monte_carlo(size.replace(twice="3*y"), 2, model=fixed)
    with pytest.warns(OutcrossWarning, match="does not read definitions.rate"):
        monte_carlo(size.replace(rate="5*k"), 2, model=fixed)


def test_without_equations_the_response_reads_loads_and_is_simulated(margin, cli, tmp_path):
    problem = margin.replace(loads={"x": {"kind": "harmonics"}}, response="max(x, S) - left")
    inputs = Inputs.sample(problem, 5)
    given = {name: column[:, None] for name, column in inputs.parameters.items()}
    exact = np.maximum(inputs.loads["x"], given["S"]) - given["R"] + problem.times
    np.testing.assert_allclose(Solver().peaks(inputs), exact.max(axis=1))
    outcross.save_problem(problem, path := tmp_path / "p.toml")
    assert cli("simulate", path, "--out", tmp_path / "run.csv").exit_code == 0
    table = np.loadtxt(tmp_path / "run.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(table[:, 2], exact[0])
    assert cli("simulate", path, "--set", "response=S", "--out", tmp_path / "S.csv").exit_code == 0
    shown = cli("estimate", path, "--samples", 10, "--response", "-left", "--set", "after=1")
    assert "-left exceeds the threshold at t = 1" in shown.stdout


def test_without_equations_faults_are_explained(margin):
    with pytest.raises(OutcrossError, match=r"no \[equations\] .* 'lefft'.* Did you mean 'left'"):
        outcross.estimate(margin.replace(response="S - lefft"))
    with pytest.warns(OutcrossWarning, match="square root of a negative"):
        outcross.estimate(margin.replace(response="sqrt(S + 2)", threshold=9.0), samples=500)
    with pytest.raises(OutcrossError, match="a formula without any"):
        outcross.estimate(margin, "narx")


def test_a_definition_may_read_the_output_of_a_model_from_outside(margin):
    problem = margin.replace(left="R - roof")

    def model(given):
        return {"roof": np.ones((len(given["R"]), 5))}

    ours, theirs = monte_carlo(margin, 20), monte_carlo(problem, 20, model=model)
    np.testing.assert_allclose(theirs.peaks, ours.peaks)


def test_the_later_functions_can_still_be_names(make_problem):
    problem = make_problem(
        {"floor": "floor(asin + 0.5)*erf + acos - atan2 + 0*erf(floor)", "negative": "negative/2"},
        "abs(floor)",
        parameters={"asin": 1.7, "erf": STANDARD},
        loads={"acos": {"kind": "harmonics"}},
        definitions={"atan2": "acos"},
    )
    inputs = Inputs.sample(problem, 3)
    np.testing.assert_allclose(Solver().peaks(inputs), 2 * np.abs(inputs.parameters["erf"]))
    slopes = sensitivities(inputs, {"erf": [1.0]}).gradients["floor"]
    np.testing.assert_allclose(slopes[:, 0, -1], 2)
    assert state_names(["floor"]) == {"floor": "floor"}
    assert Formula.parse("y", "floor(floor) + erf").reads == ("erf", "floor")


def test_the_checks_know_the_later_functions(make_problem):
    # Once, within a step, for a 5,000th of the duration.
    pulse = make_problem({"y": "floor(t + 0.4972) - floor(t + 0.497)"})
    assert find_pulses(Inputs.sample(pulse, 2))[0].factor >= 32
    assert jumps_with_state(pulse) is None
    assert jumps_with_state(make_problem({"y": "1 - floor(y)"})) == "floor() in equations.y"
    beyond = make_problem({"y": "1 + acos(y)"})
    assert "write acos(max(-1, min(y, 1)))" in undefined_expression(Inputs.sample(beyond, 1))
    with pytest.raises(OutcrossError, match="atan2 takes two arguments"):
        Expression.parse("atan2(1, 2, y)")


def test_a_spectrum_may_be_a_definition(make_problem):
    load = {"kind": "gaussian", "spectrum": "S", "cutoff": 2.0}
    keys = {"definitions": {"S": "3*omega**2"}, "loads": {"w": load}}
    problem = make_problem(equations={"y": "w"}, **keys)
    unit = Inputs.from_normals(problem, np.eye(problem.dimension))
    assert (unit.loads["w"] ** 2).sum(axis=0) == pytest.approx(8)  # the spectrum's integral
    with pytest.raises(OutcrossError, match="Rename the parameter"):
        make_problem(equations={"y": "w"}, parameters={"omega": 1.0}, **keys)
    with pytest.raises(OutcrossError, match="only in a load's spectrum"):
        make_problem(equations={"y": "S"}, **keys)


def test_a_parameter_is_set_without_naming_its_table(make_problem):
    law = {"distribution": "beta", "alpha": 2, "beta": 5}
    problem = make_problem(equations={"y": "R"}, parameters={"R": law})
    assert problem.replace(**{"R.high": 14}).random_parameters["R"].mean == pytest.approx(4)
    with pytest.raises(OutcrossError, match="only truncate"):
        problem.replace(**{"R.max": 14})


def test_a_peak_that_means_nothing_is_warned_of(make_problem):
    noise = {"w": {"kind": "white-noise", "intensity": 1.0}}
    with pytest.warns(OutcrossWarning, match="no finite peak"):
        outcross.design(make_problem(equations={"y": "w"}, loads=noise).replace(response="w"), 1)
    law = {"distribution": "normal", "mean": 0, "std": 1}
    problem = make_problem(equations={"y": "R"}, parameters={"R": law})
    with pytest.warns(OutcrossWarning, match="unknown rather than 0"):
        outcross.estimate(problem, "srom", budget=5, thresholds=[99])
