yardsticks:
  seed: 2000003
  paths: 2048
  samples:
    quarter-car: 400000
    bouc-wen-seismic: 200000
    duffing-heavy-tail: 200000
    bouc-wen-heavy-tail: 200000
    energy-sink: 200000
    energy-sink-y2: 200000
few_runs:
  budgets: [10, 100, 1000]
  seeds: 10
measurements:
  runs: 500
  seeds: 10
  slow_seeds: 5
  slow:
    kalman: [three-dof, tmd]
  paths:
    duffing-white-noise: 4096
    three-dof: 4096
    tmd: 4096
