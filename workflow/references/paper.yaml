seed: 1000003
cases:
  quarter-car: {samples: 1000000, shards: 2}
  bouc-wen-seismic: {samples: 1000000, shards: 2}
  duffing-heavy-tail: {samples: 1000000, shards: 2}
  bouc-wen-heavy-tail: {samples: 1000000, shards: 2}
  energy-sink: {samples: 1000000, shards: 2}
  energy-sink-y2: {samples: 1000000, shards: 2}
  duffing-white-noise: {samples: 200000, shards: 2}
  three-dof: {samples: 200000, shards: 2}
  tmd: {samples: 200000, shards: 2}
  tmd-authors: {samples: 200000, shards: 2}
  end-stop: {samples: 200000, shards: 1}
  friction: {samples: 200000, shards: 1}
  saturating-spring: {samples: 200000, shards: 1}
  ship-roll: {samples: 100000, shards: 1}
  yielding-frame: {samples: 100000, shards: 1}
  pendulum-absorber: {samples: 100000, shards: 1}
  pounding: {samples: 100000, shards: 1}
  shallow-arch: {samples: 100000, shards: 1}
  moored-buoy: {samples: 100000, shards: 1}
  impact-white-noise: {samples: 100000, shards: 1}
  friction-white-noise: {samples: 100000, shards: 1}
exact:
  levels: [1.0e-3, 1.0e-6, 1.0e-9]
  variants: true
  effort: 1
  problems:
    - linear-oscillator
    - bouc-wen-instant
    - degrading-resistance
    - corroded-beam
    - clough-penzien
    - ornstein-uhlenbeck
    - double-well
    - breitung-series
