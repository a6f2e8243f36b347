"""The script of every rule: call the function that the rule names in `params.job`."""

from outcross.pipeline.runner import run_job

run_job(snakemake)
