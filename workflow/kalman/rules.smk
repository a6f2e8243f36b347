# Our discovery method on the three white-noise systems and one more, over many seeds.

KALMAN_SYSTEMS = config["kalman"]["systems"]
KALMAN_TRIALS = expand("build/kalman/systems/{system}.npz", system=KALMAN_SYSTEMS)


def kalman_system_job(wildcards):
    settings = KALMAN_SYSTEMS[wildcards.system]
    return job("outcross.benchmark.kalman.trials:catalogue_system", settings)


use rule python_job as kalman_warm_up with:
    output:
        equation="build/kalman/warm_up.txt",
    log:
        "build/logs/kalman_warm_up.log",
    priority: 100
    params:
        job=job("outcross.benchmark.kalman.warm_up:run"),


use rule python_job as kalman_system with:
    input:
        compiled=ancient(rules.kalman_warm_up.output.equation),
        reference="build/references/{system}.npz",
    output:
        trials="build/kalman/systems/{system}.npz",
    log:
        "build/logs/kalman_system/{system}.log",
    params:
        job=kalman_system_job,


use rule python_job as kalman_outside with:
    input:
        compiled=ancient(rules.kalman_warm_up.output.equation),
    output:
        trials="build/kalman/drag-oscillator.npz",
    log:
        "build/logs/kalman_outside.log",
    params:
        job=job(
            "outcross.benchmark.kalman.trials:outside_system",
            config["kalman"]["outside"],
        ),


use rule python_job as kalman_table with:
    input:
        trials=[*KALMAN_TRIALS, rules.kalman_outside.output.trials],
    output:
        table="results/mantra/kalman_accuracy.csv",
    log:
        "build/logs/kalman_table.log",
    resources:
        mem_mb=500,
        runtime=10,
    params:
        job=job("outcross.benchmark.kalman.table:tabulate"),


use rule python_job as kalman_figure with:
    input:
        trials=KALMAN_TRIALS,
    output:
        figure=figure("mantra/kalman_probabilities"),
    log:
        "build/logs/kalman_figure.log",
    resources:
        mem_mb=500,
        runtime=10,
    params:
        job=job("outcross.benchmark.kalman.figure:draw"),


rule kalman:
    input:
        rules.kalman_table.input,
        rules.kalman_table.output,
        rules.kalman_figure.output,
