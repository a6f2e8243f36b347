# The leaderboard: one job for each method, so that a new or edited method runs alone.

from outcross.benchmark.leaderboard.entries import entries
from outcross.methods import describe, find_methods

BOARD = config["leaderboard"]
ENTRANTS = config.get("entrants", {})
ESTIMATORS, DISCOVERERS = entries(ENTRANTS.get("folder"), ENTRANTS.get("only", []))
FORCED_CASES = BOARD["few_runs"]["cases"]
WEIGHTED_REFERENCES = expand("build/leaderboard/references/{case}.npz", case=FORCED_CASES)


def method_job(track, name, settings):
    """A job that depends on the method's code. A file that does not parse gets a row saying so."""
    path = (ESTIMATORS | DISCOVERERS)[name]
    method = name if name in find_methods() else str(path)
    function = f"outcross.benchmark.leaderboard.{track}:run"
    if not describe(path).names:
        return job(function, {**settings, "method": method, "text": path.read_bytes().hex()})
    return job(function, {**settings, "method": method}, path)


def kalman_compiled(wildcards):
    compiled = rules.kalman_warm_up.output.equation
    return ancient(compiled) if wildcards.method == "kalman" else []


def few_runs_job(wildcards):
    return method_job("few_runs", wildcards.method, BOARD["few_runs"])


def measurements_job(wildcards):
    track = BOARD["measurements"]
    slow = wildcards.case in track["slow"].get(wildcards.method, [])
    seeds = track["slow_seeds" if slow else "seeds"]
    settings = {"runs": track["runs"], "paths": track["paths"], "seeds": seeds}
    return method_job("measured", wildcards.method, settings)


use rule python_job as leaderboard_references with:
    output:
        weighted=WEIGHTED_REFERENCES,
    log:
        "build/logs/leaderboard_references.log",
    priority: 10
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        job=job(
            "outcross.benchmark.leaderboard.weighted_reference:run",
            {**BOARD["references"], "cases": FORCED_CASES},
        ),


use rule python_job as leaderboard_few_runs with:
    input:
        weighted=WEIGHTED_REFERENCES,
    output:
        trials="build/leaderboard/few-runs/{method}.json",
    log:
        "build/logs/leaderboard_few_runs/{method}.log",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        job=few_runs_job,


use rule python_job as leaderboard_measurements with:
    input:
        reference="build/references/{case}.npz",
        compiled=kalman_compiled,
    output:
        trials="build/leaderboard/measurements/{method}/{case}.json",
    log:
        "build/logs/leaderboard_measurements/{method}.{case}.log",
    priority: 5
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        job=measurements_job,


use rule python_job as leaderboard_tables with:
    input:
        trials=expand(rules.leaderboard_few_runs.output.trials, method=ESTIMATORS)
        + expand(
            rules.leaderboard_measurements.output.trials,
            case=BOARD["measurements"]["cases"],
            method=DISCOVERERS,
        ),
        weighted=WEIGHTED_REFERENCES,
        references=expand("build/references/{case}.npz", case=FORCED_CASES),
    output:
        scores="results/leaderboard.csv",
        standings="results/leaderboard_standings.csv",
        references="results/leaderboard_references.csv",
    log:
        "build/logs/leaderboard_tables.log",
    params:
        job=job("outcross.benchmark.leaderboard.tables:run"),


use rule python_job as leaderboard_figures with:
    input:
        scores=rules.leaderboard_tables.output.scores,
        references=rules.leaderboard_tables.output.references,
    output:
        solves=figure("leaderboard/error_against_solves"),
        seconds=figure("leaderboard/error_against_seconds"),
        measurements=figure("leaderboard/measurements"),
    log:
        "build/logs/leaderboard_figures.log",
    params:
        job=job("outcross.benchmark.leaderboard.figures:run"),


rule leaderboard:
    input:
        rules.leaderboard_tables.input,
        rules.leaderboard_tables.output,
        rules.leaderboard_figures.output,
