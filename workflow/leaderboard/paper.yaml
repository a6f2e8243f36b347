references:
  seed: 2000003
  samples: 250000
  paths: 2048
held_out: [pendulum-absorber, pounding, shallow-arch, moored-buoy]
few_runs:
  cases:
    - quarter-car
    - bouc-wen-seismic
    - duffing-heavy-tail
    - bouc-wen-heavy-tail
    - energy-sink
    - energy-sink-y2
    - end-stop
    - friction
    - saturating-spring
    - ship-roll
    - yielding-frame
    - pendulum-absorber
    - pounding
    - shallow-arch
    - moored-buoy
  response_only: [yielding-frame, moored-buoy]
  budgets: [10, 100, 1000]
  seeds: 10
  fewest_seeds: 2
  row_seconds: 1.5
  limits: {seconds: 30, memory_mb: 2000}
measurements:
  cases: [duffing-white-noise, three-dof, tmd, impact-white-noise, friction-white-noise]
  runs: 500
  paths: 16384
  seeds: 10
  fewest_seeds: 2
  row_seconds: 7.5
  limits: {seconds: 90, memory_mb: 2000}
rare_events:
  cases:
    - linear-oscillator
    - ornstein-uhlenbeck
    - double-well
    - bouc-wen-instant
    - degrading-resistance
    - corroded-beam
    - clough-penzien
    - breitung-series
  effort: 0.25
  budgets: [1000, 10000]
  seeds: 10
  fewest_seeds: 2
  row_seconds: 2.5
  limits: {seconds: 60, memory_mb: 2000}
