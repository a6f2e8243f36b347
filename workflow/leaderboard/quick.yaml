references:
  seed: 2000003
  samples: 10000
  paths: 256
held_out: []
few_runs:
  cases: [duffing-heavy-tail]
  response_only: [yielding-frame]
  budgets: [10, 100]
  seeds: 2
  fewest_seeds: 1
  row_seconds: 0
  limits: {seconds: 30, memory_mb: 2000}
measurements:
  cases: [duffing-white-noise]
  runs: 100
  paths: 1024
  seeds: 2
  fewest_seeds: 1
  row_seconds: 0
  limits: {seconds: 90, memory_mb: 2000}
rare_events:
  cases: [ornstein-uhlenbeck]
  effort: 0.01
  budgets: [1000]
  seeds: 2
  fewest_seeds: 1
  row_seconds: 0
  limits: {seconds: 60, memory_mb: 2000}
