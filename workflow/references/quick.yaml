seed: 1000003
cases:
  quarter-car: {samples: 20000, shards: 2}
  bouc-wen-seismic: {samples: 20000, shards: 1}
  duffing-heavy-tail: {samples: 20000, shards: 1}
  bouc-wen-heavy-tail: {samples: 20000, shards: 1}
  energy-sink: {samples: 20000, shards: 1}
  energy-sink-y2: {samples: 20000, shards: 1}
  duffing-white-noise: {samples: 4000, shards: 1}
  three-dof: {samples: 4000, shards: 1}
  tmd: {samples: 4000, shards: 1}
  tmd-authors: {samples: 4000, shards: 1}
exact:
  levels: [1.0e-6]
  variants: false
  effort: 0.03
  problems:
    - linear-oscillator
    - bouc-wen-instant
    - degrading-resistance
    - corroded-beam
    - clough-penzien
    - ornstein-uhlenbeck
    - double-well
    - breitung-series
