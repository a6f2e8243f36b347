yardsticks:
  seed: 2000003
  paths: 256
  samples:
    quarter-car: 10000
    bouc-wen-seismic: 10000
    duffing-heavy-tail: 10000
few_runs:
  budgets: [10, 100]
  seeds: 2
measurements:
  runs: 100
  seeds: 2
  slow_seeds: 1
  slow: {}
  paths:
    duffing-white-noise: 1024
