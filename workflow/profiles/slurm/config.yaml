# A SLURM cluster with a shared file system: `outcross replicate -- --profile slurm`.
# It needs the `slurm` extra. Every rule states its threads, memory and run time.
executor: slurm
jobs: 100
scheduler: greedy
latency-wait: 30
show-failed-logs: true
