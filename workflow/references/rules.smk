# The references. A Monte Carlo case is solved in shards, which are then merged. A problem with an
# exact route takes one job.

REFERENCE_SIZES = config["references"]["cases"]
REFERENCES = expand("build/references/{case}.npz", case=REFERENCE_SIZES)
EXACT_SETTINGS = {"seed": config["references"]["seed"], **config["references"]["exact"]}
EXACT_PROBLEMS = EXACT_SETTINGS.pop("problems")


def reference_shards(wildcards):
    shards = range(REFERENCE_SIZES[wildcards.case]["shards"])
    return expand("build/shards/{case}/{shard}.npz", case=wildcards.case, shard=shards)


def reference_shard_job(wildcards):
    settings = {"seed": config["references"]["seed"], **REFERENCE_SIZES[wildcards.case]}
    return job("outcross.benchmark.references:solve_shard", settings)


use rule python_job as reference_shard with:
    output:
        shard="build/shards/{case}/{shard}.npz",
    log:
        "build/logs/reference_shard/{case}.{shard}.log",
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        job=reference_shard_job,


use rule python_job as reference with:
    input:
        shards=reference_shards,
    output:
        reference="build/references/{case}.npz",
    log:
        "build/logs/reference/{case}.log",
    params:
        job=job("outcross.benchmark.references:merge_shards"),


use rule python_job as reference_by_exact_route with:
    output:
        rows="build/exact/{case}.json",
    log:
        "build/logs/reference_by_exact_route/{case}.log",
    params:
        job=job("outcross.benchmark.exact.table:write_rows", EXACT_SETTINGS),


use rule python_job as reference_table with:
    input:
        references=REFERENCES,
        exact=expand("build/exact/{case}.json", case=EXACT_PROBLEMS),
    output:
        table="results/references.csv",
    log:
        "build/logs/reference_table.log",
    params:
        job=job("outcross.benchmark.references:tabulate"),


rule references:
    input:
        REFERENCES,
        rules.reference_table.output,
