from pathlib import Path

import pytest

from outcross.errors import OutcrossError
from outcross.problem.files import catalogue, load_problem, save_problem

#: A file of format 1 with every key. It must open unchanged in every later release.
FORMAT_1 = Path(__file__).with_name("format_1.toml")


def test_format_1_opens_whole():
    problem = load_problem(FORMAT_1)
    assert (problem.steps, problem.substeps, problem.states) == (1000, 2, ("y", "v", "w"))
    assert problem.parameters == {"zeta": 0.1, "beta": 0.3}
    assert list(problem.random_parameters) == ["nu", "E", "I", "N"]
    assert {state: list(map(str, row)) for state, row in problem.noise.items()} == {
        "v": ["0", "0", "0.05"],
        "w": ["0.1", "0.2*w", "0"],
    }
    assert problem.initial["v"].text == "0.1*E"
    assert problem.dimension == 4 + 16 + 1000 + 512
    assert problem.loads["d"].samples()[0].tolist() == [0, 1, -1]


def test_a_saved_problem_opens_the_same_from_another_folder(tmp_path):
    problem = load_problem(FORMAT_1)
    save_problem(problem, tmp_path / "copy.toml", comment="two\nlines")
    copy = load_problem(tmp_path / "copy.toml")
    assert Path(copy.loads["d"].file).samefile(problem.loads["d"].file)
    assert {**copy.document, "loads": None} == {**problem.document, "loads": None}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_byte_order_marks_and_crlf_are_tolerated(tmp_path, encoding):
    original = load_problem("quarter-car")
    save_problem(original, path := tmp_path / "p.toml")
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert load_problem(path).document == original.document


def test_every_problem_of_the_catalogue_opens():
    assert len([load_problem(name) for name in catalogue()]) >= 9
    with pytest.raises(OutcrossError, match="Did you mean 'quarter-car'"):
        load_problem("quartercar")


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"format": 2}, "Upgrade outcross"),
        ({"dt": -1}, "dt: should be greater than 0"),
        ({"dt": float("nan")}, "dt: should be a finite"),
        ({"dt": 1e-12}, "limit"),
        ({"dt": 100}, "longer than the duration"),
        ({"scheme": "rk5"}, "scheme: there is no scheme 'rk5'. Did you mean 'rk4'"),
        ({"zeta": {"distribution": "gumble"}}, "zeta.distribution: .* mean 'gumbel'"),
        ({"zetta": 1}, "Did you mean 'zeta'"),
        ({"zeta": "big"}, "parameters.zeta: should be a finite number"),
        ({"zeta": {"distribution": "normal", "mean": 1}}, "parameters.zeta: give `mean` with"),
        ({"zeta": {"distribution": "normal", "mean": 0, "cov": 1}}, "give `std`"),
        ({"failure.treshold": 1}, "failure.treshold: unknown key. Did you mean 'threshold'"),
        ({"failure": {"response": "y"}}, "failure.threshold: this key is missing"),
        ({"equations.v": "-zeeta*v"}, "equations.v: unknown name 'zeeta'. Did you mean 'zeta'"),
        ({"parameters.y": 1}, "has this name too"),
        ({"parameters.t": 1}, "cannot be a name"),
        ({"initial.q": 1}, "initial.q: not a state"),
        ({"initial.y": "v"}, "only parameters"),
        ({"noise": {"y": ["1"], "v": ["1", "2"]}}, "same length"),
        ({"loads.x.kind": "harmonic"}, "Did you mean 'harmonics'"),
        ({"loads.x": {"kind": "record", "file": "none.AT2"}}, "loads.x: .*none.AT2"),
    ],
)
def test_errors_name_the_key_and_the_remedy(overrides, message):
    with pytest.raises(OutcrossError, match=message):
        load_problem("duffing-heavy-tail", overrides)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 1\ndt = 0,1", "line 2"),
        ("", "format = 1"),
        ("format =\N{NO-BREAK SPACE}1", "no-break spaces"),
        ("```toml\nformat = 1\n```", "backticks"),
        ("a = " + "[" * 5000, "nested"),
        ("a." * 100_000 + "a = 1", "dots"),
        ("#" * 2**21, "limit"),
    ],
    ids=range(7),
)
def test_broken_files_are_refused(tmp_path, text, message):
    (tmp_path / "p.toml").write_text(text, encoding="utf-8")
    with pytest.raises(OutcrossError, match=message):
        load_problem(tmp_path / "p.toml")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"parameters.zetta": 0.01}, "no such parameter. Did you mean 'zeta'"),
        ({"equations.y": "acosh(v)"}, "no function 'acosh'. The functions are"),
        ({"covariance.a": 1}, "unknown key. Choose from"),
        ({"equations": {f"y{k}": "0" for k in range(201)}}, "201 entries, over the limit of 200"),
    ],
)
def test_a_message_does_not_lead_to_another_model(changes, words):
    with pytest.raises(OutcrossError, match=words):
        load_problem("duffing-heavy-tail", changes)


def test_a_new_parameter_can_be_set_with_the_equation_that_reads_it():
    changes = {"parameters.zeta2": 0.5, "equations.y": "zeta2*v"}
    assert load_problem("duffing-heavy-tail", changes).parameters["zeta2"] == 0.5
