"""Model files: versioned JSON that holds only names and numbers."""

import json
from collections.abc import Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationError

from outcross._util.files import PathLike, read_bytes, write_text
from outcross._util.schema import Strict
from outcross.errors import OutcrossError
from outcross.narx._core.equation import Equation, Feature, Tap, Transform, taps_of
from outcross.narx._core.initial_state import STATES, StatePrior, depth_of
from outcross.narx._core.recurrence import MAX_LAG, MAX_SIGNALS, Recurrence
from outcross.narx._core.start import MAX_SMOOTHING
from outcross.narx._regression.dictionary import MAX_DEGREE, MAX_TERMS
from outcross.narx._replay import Replay, failed_replays
from outcross.narx._rest import offsets
from outcross.narx.auxiliary import Formula
from outcross.narx.compression import MAX_CHANNELS, Projection
from outcross.narx.manifold import check_order
from outcross.narx.model import NARXModel, Stage, visible_outputs
from outcross.problem.expression import Expression

#: Format 2 adds the keys of `_training`, and 3 `prior`. The oldest that will do is written.
FORMAT = 3
KIND = "outcross-narx"
MAX_BYTES = 2**24
MAX_STAGES = 100
#: Multiplications in one step of all the equations together.
MAX_OPERATIONS = 100_000

_Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f\x7f-\x9f]*$")]
_Names = Annotated[tuple[_Name, ...], Field(max_length=MAX_CHANNELS, fail_fast=True)]
_Many = Field(max_length=MAX_TERMS + 1, fail_fast=True)


class _Feature(Strict):
    taps: Annotated[tuple[tuple[_Name, int, float], ...], _Many, Field(min_length=1)]
    offset: float = 0.0
    transform: Transform = "identity"


class _Term(Strict):
    coefficient: float
    factors: Annotated[tuple[int, ...], Field(max_length=MAX_DEGREE, fail_fast=True)]


class _Equation(Strict):
    output: _Name
    starts_as: _Name | None = None
    features: Annotated[list[_Feature], _Many]
    terms: Annotated[list[_Term], _Many]

    def build(self) -> Equation:
        features = tuple(
            Feature(tuple(Tap(*tap) for tap in f.taps), f.offset, f.transform)
            for f in self.features
        )
        terms = tuple(term.factors for term in self.terms)
        coefficients = tuple(term.coefficient for term in self.terms)
        return Equation(self.output, features, terms, coefficients, self.starts_as)


class _Recurrence(Strict):
    kind: Literal["recurrence"]
    equations: Annotated[
        list[_Equation], Field(min_length=1, max_length=MAX_SIGNALS, fail_fast=True)
    ]

    def build(self) -> Stage:
        return Recurrence(tuple(equation.build() for equation in self.equations))


class _Formula(Strict):
    kind: Literal["formula"]
    output: _Name
    expression: str

    def build(self) -> Stage:
        return Formula.parse(self.output, self.expression)


class _Projection(Strict):
    kind: Literal["projection"]
    outputs: Annotated[_Names, Field(min_length=1)]
    channels: Annotated[_Names, Field(min_length=1)]
    weights: Annotated[list[Annotated[list[float], Field(fail_fast=True)]], _Many]

    def build(self) -> Stage:
        if any(len(row) != len(self.channels) for row in self.weights):
            raise OutcrossError("Each row of a projection needs one weight for each channel.")
        return Projection(self.outputs, self.channels, np.array(self.weights))


class _Prior(Strict):
    rows: Annotated[int, Field(ge=1, le=2 * MAX_LAG)]
    noise: dict[_Name, Annotated[float, Field(gt=0)]]
    errors: dict[_Name, Annotated[float, Field(gt=0)]]
    states: dict[_Name, Annotated[list[list[float]], Field(min_length=STATES, max_length=STATES)]]

    def build(self, stages: Sequence[Stage]) -> StatePrior:
        model = stages[0]
        if len(stages) > 1 or not isinstance(model, Recurrence):
            raise OutcrossError("Only a model of one recurrence can have a prior.")
        depth = depth_of(model)
        if not (
            self.noise.keys() == self.errors.keys() == set(model.recorded)
            and set(model.outputs) <= self.states.keys() <= {*model.outputs, *model.reads}
            and all(len(state) == depth for states in self.states.values() for state in states)
        ):
            raise OutcrossError(
                f"The prior needs a noise and an error for each output, and states of {depth} "
                "samples for each computed signal."
            )
        states = {name: np.array(values) for name, values in self.states.items()}
        return StatePrior(self.rows, self.noise, self.errors, states)


class _Document(Strict):
    format: Literal[1, 2, 3]
    kind: Literal["outcross-narx"]
    dt: Annotated[float, Field(gt=0)]
    inputs: _Names
    parameters: _Names = ()
    smoothing: Annotated[int, Field(ge=0, le=MAX_SMOOTHING)] = 0
    ranges: dict[_Name, tuple[float, float]] = Field(default_factory=dict)
    starts: dict[_Name, float | None] = Field(default_factory=dict)
    replays: dict[_Name, tuple[float, float]] = Field(default_factory=dict)
    feedback: Annotated[tuple[tuple[_Name, _Name], ...], _Many] = ()
    prior: _Prior | None = None
    stages: Annotated[
        list[Annotated[_Recurrence | _Formula | _Projection, Field(discriminator="kind")]],
        Field(min_length=1, max_length=MAX_STAGES, fail_fast=True),
    ]


def save_model(model: NARXModel, path: PathLike) -> None:
    """Write a fitted model, atomically. `load_model` gives back the same forecasts to the bit.

    Parameters
    ----------
    model
        The fitted model. It must not hold a Python function.
    path
        The JSON file to write.

    Examples
    --------
    >>> import json, pathlib, tempfile
    >>> from outcross import Run
    >>> from outcross.narx import Integral
    >>> model = Integral("v", "a").fit(Run({"a": [2.0, 2.0, 2.0]}, dt=0.5))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_model(model, path := pathlib.Path(folder, "model.json"))
    ...     json.loads(path.read_text())["inputs"]
    ['a']
    """
    stages = [_described(stage) for stage in model.fitted_stages()]
    training = _training(model)
    document = {
        "format": 3 if model._prior else 2 if training else 1,
        "kind": KIND,
        "dt": model.dt_,
        "inputs": model.inputs_,
        "parameters": model.parameters_,
        "smoothing": model.smoothing_,
        "ranges": model.ranges_,
        **training,
        "stages": stages,
    }
    if prior := model._prior:
        states = {name: values.tolist() for name, values in prior.states.items()}
        document["prior"] = {**vars(prior), "states": states}
    text = _json(document) + "\n"
    _parse(text.encode(), f"Cannot save {path}")
    write_text(path, text)


def load_model(path: PathLike) -> NARXModel:
    """Read a model file. Nothing in it is run as code, and its size and cost are limited.

    Parameters
    ----------
    path
        A file that `save_model` or `outcross fit` wrote.

    Returns
    -------
    NARXModel
        The model, ready to predict.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from outcross import Run
    >>> from outcross.narx import Integral
    >>> run = Run({"a": [2.0, 2.0, 2.0]}, dt=0.5)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_model(Integral("v", "a").fit(run), path := pathlib.Path(folder, "model.json"))
    ...     load_model(path).predict(run)["v"]
    array([0., 1., 2.])
    """
    return _parse(read_bytes(path, MAX_BYTES), str(path))


def _training(model: NARXModel) -> dict[str, Any]:
    """What `estimate` must know of the training runs, beyond their ranges; often nothing."""
    from_zero = not any(model.starts_.values()) and not offsets(model)
    found = {
        "starts": {} if from_zero else model.starts_,
        "replays": failed_replays(model),
        "feedback": model.feedback_,
    }
    return {key: value for key, value in found.items() if value}


def _parse(content: bytes, where: str) -> NARXModel:
    if len(content) > MAX_BYTES:
        raise OutcrossError(f"{where}: it is larger than the limit of {MAX_BYTES // 2**20} MiB.")
    try:
        text = content.decode(json.detect_encoding(content))
        header = json.loads(text)
    except (ValueError, RecursionError):
        header = None
    if not isinstance(header, dict) or header.get("kind") != KIND:
        raise OutcrossError(f"{where} is not a whole model file. `outcross fit` writes them.")
    if isinstance(version := header.get("format"), int) and version > FORMAT:
        raise OutcrossError(
            f"{where} has format {version}, but this outcross reads up to {FORMAT}. Upgrade it."
        )
    try:
        return _assembled(_Document.model_validate_json(text))
    except ValidationError as error:
        first = error.errors(include_url=False, include_input=False)[0]
        place = ".".join(map(str, first["loc"]))[:200]
        raise OutcrossError(f"{where}: at {place!r}: {first['msg'][:200]}.") from None
    except OutcrossError as error:
        raise OutcrossError(f"{where}: {error}") from None


def _assembled(document: _Document) -> NARXModel:
    stages = tuple(stage.build() for stage in document.stages)
    check_order(stages)
    computed = {name for stage in stages for name in stage.outputs}
    if len(computed) > MAX_SIGNALS:
        raise OutcrossError(f"The model computes more than the limit of {MAX_SIGNALS} signals.")
    if sum(map(_operations, stages)) > MAX_OPERATIONS:
        raise OutcrossError(f"One step takes more than the limit of {MAX_OPERATIONS:,} operations.")
    given = sorted({name for stage in stages for name in stage.reads} - computed)
    if given != sorted(document.inputs + document.parameters):
        raise OutcrossError("The inputs and parameters are not those that the stages read.")
    model = NARXModel()
    model.stages_, model.outputs_, model.dt_ = stages, visible_outputs(stages), document.dt
    model.inputs_, model.parameters_ = document.inputs, document.parameters
    model.ranges_, model.smoothing_ = document.ranges, document.smoothing
    model.starts_, model.feedback_ = document.starts, document.feedback
    model._failed_replays = {name: Replay(*pair) for name, pair in document.replays.items()}
    model._prior = document.prior.build(stages) if document.prior else None
    known = {*given, *model.outputs_}
    if any(name not in known or low > high for name, (low, high) in model.ranges_.items()):
        raise OutcrossError("Each range must be [least, greatest] of an input or output.")
    return model


def _operations(stage: Stage) -> int:
    if isinstance(stage, Recurrence):
        terms = [term for equation in stage.equations for term in equation.terms]
        return len(taps_of(stage.features)) + sum(len(term) + 1 for term in terms)
    if isinstance(stage, Formula) and isinstance(stage.function, Expression):
        return len(stage.function.program)
    # A projection is one matrix product, which is far cheaper for each weight.
    return len(stage.outputs) * len(stage.reads) // 10


def _described(stage: Stage) -> dict[str, Any]:
    if isinstance(stage, Recurrence):
        return {"kind": "recurrence", "equations": [*map(_described_equation, stage.equations)]}
    if isinstance(stage, Projection):
        names = {"outputs": stage.outputs, "channels": stage.reads}
        return {"kind": "projection", **names, "weights": stage.weights.tolist()}
    if isinstance(stage, Formula) and isinstance(stage.function, Expression):
        return {"kind": "formula", "output": stage.output, "expression": stage.function.text}
    raise OutcrossError(
        f"'{stage.outputs[0]}' is computed by a Python function, and a model file holds no code. "
        "Give it as an expression."
    )


def _described_equation(equation: Equation) -> dict[str, Any]:
    pairs = zip(equation.terms, equation.coefficients, strict=True)
    return {
        "output": equation.output,
        **({"starts_as": equation.starts_as} if equation.starts_as else {}),
        "features": [
            {"taps": f.taps, "offset": f.offset, "transform": f.transform}
            for f in equation.features
        ],
        "terms": [{"coefficient": value, "factors": term} for term, value in pairs],
    }


def _json(value: Any, indent: str = "") -> str:
    """JSON with each feature and each term on a line of its own."""
    inner = indent + "  "
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return "[\n" + ",\n".join(inner + _json(item, inner) for item in value) + f"\n{indent}]"
    if isinstance(value, dict) and any(isinstance(item, list) for item in value.values()):
        lines = [f"{inner}{json.dumps(key)}: {_json(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return json.dumps(value)
