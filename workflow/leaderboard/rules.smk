# The leaderboard. A new or edited method runs alone, and so does a researcher's own problem.

from outcross.benchmark.leaderboard.schedule import Schedule
from outcross.methods import describe

BOARD = config["leaderboard"]
ENTRANTS = config.get("entrants", {})
COSTS = yaml.safe_load((PARTS["leaderboard"] / "costs.yaml").read_text(encoding="utf-8"))
SCHEDULE = Schedule(BOARD, COSTS, *map(ENTRANTS.get, ["folder", "only", "problems"]))
CASES = {name: case for cases in SCHEDULE.cases.values() for name, case in cases.items()}
WEIGHTED = "build/leaderboard/references/{case}.npz"
PLAIN = "build/leaderboard/plain/{case}.npz"
EXACT = "build/leaderboard/exact/{case}.json"
TRIALS = "build/leaderboard/{track}/{method}/{batch}.json"


def plain_reference(case):
    """That of results/references.csv where there is one."""
    return f"build/references/{case}.npz" if case in REFERENCE_SIZES else PLAIN.format(case=case)


def reference_job(function):
    def of_case(wildcards):
        case = {"case": CASES[wildcards.case], "file": SCHEDULE.digests.get(wildcards.case)}
        return job(f"outcross.benchmark.leaderboard.{function}", BOARD["references"] | case)

    return of_case


def method_job(track, module):
    """A job that depends on the method's code. A file that does not parse gets a row saying so."""

    def of_method(wildcards):
        path = SCHEDULE.methods[track][wildcards.method]
        settings = SCHEDULE.settings(track, wildcards.method, wildcards.batch)
        function = f"outcross.benchmark.leaderboard.{module}:run"
        if not describe(path).names:
            return job(function, settings | {"text": path.read_bytes().hex()})
        return job(function, settings, path)

    return of_method


def references_of(track, pattern):
    return lambda wildcards: expand(pattern, case=SCHEDULE.batches(track)[wildcards.batch])


def kalman_compiled(wildcards):
    compiled = rules.kalman_warm_up.output.equation
    return ancient(compiled) if wildcards.method == "kalman" else []


def job_memory(track):
    """A trial's limit, what it can fill before that is noticed, and the process that watches."""
    return BOARD[track]["limits"]["memory_mb"] + 500


use rule python_job as leaderboard_references with:
    output:
        weighted=WEIGHTED,
    log:
        "build/logs/leaderboard_references/{case}.log",
    priority: 10
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        job=reference_job("weighted_reference:run"),


use rule python_job as leaderboard_plain with:
    output:
        plain=PLAIN,
    log:
        "build/logs/leaderboard_plain/{case}.log",
    priority: 10
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        job=reference_job("weighted_reference:run_plain"),


use rule python_job as leaderboard_few_runs with:
    input:
        weighted=references_of("few-runs", WEIGHTED),
    output:
        trials="build/leaderboard/few-runs/{method}/{batch}.json",
    log:
        "build/logs/leaderboard_few_runs/{method}.{batch}.log",
    priority: 5
    resources:
        mem_mb=job_memory("few_runs"),
        runtime=60,
    params:
        job=method_job("few-runs", "few_runs"),


use rule python_job as leaderboard_measurements with:
    input:
        reference=lambda wildcards: plain_reference(wildcards.batch),
        compiled=kalman_compiled,
    output:
        trials="build/leaderboard/measurements/{method}/{batch}.json",
    log:
        "build/logs/leaderboard_measurements/{method}.{batch}.log",
    resources:
        mem_mb=job_memory("measurements"),
        runtime=60,
    params:
        job=method_job("measurements", "measured"),


use rule python_job as leaderboard_exact with:
    output:
        exact=EXACT,
    log:
        "build/logs/leaderboard_exact/{case}.log",
    priority: 10
    params:
        job=job(
            "outcross.benchmark.leaderboard.rare_events:run_reference",
            {"effort": BOARD["rare_events"]["effort"]},
        ),


use rule python_job as leaderboard_rare_events with:
    input:
        exact=references_of("rare-events", EXACT),
    output:
        trials="build/leaderboard/rare-events/{method}/{batch}.json",
    log:
        "build/logs/leaderboard_rare_events/{method}.{batch}.log",
    priority: 5
    resources:
        mem_mb=job_memory("rare_events"),
        runtime=60,
    params:
        job=method_job("rare-events", "rare_events"),


use rule python_job as leaderboard_tables with:
    input:
        trials=[
            TRIALS.format(track=track, method=method, batch=batch)
            for track, methods in SCHEDULE.methods.items()
            for batch in SCHEDULE.batches(track)
            for method in methods
        ],
        weighted=expand(WEIGHTED, case=SCHEDULE.cases["few-runs"]),
        references=[plain_reference(case) for case in SCHEDULE.cases["few-runs"]],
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
        profiles=figure("leaderboard/profiles"),
        few_runs=figure("leaderboard/few_runs"),
        measurements=figure("leaderboard/measurements"),
        rare_events=figure("leaderboard/rare_events"),
    log:
        "build/logs/leaderboard_figures.log",
    params:
        job=job("outcross.benchmark.leaderboard.figures:run"),


rule leaderboard:
    input:
        rules.leaderboard_tables.input,
        rules.leaderboard_tables.output,
        rules.leaderboard_figures.output,
