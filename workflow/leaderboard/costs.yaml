# The processor seconds of one trial with its scoring, from single trials on a 2-core virtual machine.
# They decide how many seeds a row gets (docs/leaderboard.md), and need only be about right.
# A method lists them by case, by budget, or by both. What is not listed gets every seed.

# Means over end-stop, quarter-car and yielding-frame, weighted by how many cases are as large.
few-runs:
  ak-mcs: {10: 0.75, 100: 0.8, 1000: 2.2}
  coupled-narx: {10: 0.6, 100: 0.85, 1000: 1.2}
  esrom: {10: 0.8, 100: 0.8, 1000: 0.7}
  fnarx: {10: 0.9, 100: 1.0, 1000: 1.7}
  fnarx-amended: {10: 0.6, 100: 0.75, 1000: 0.85}
  guided: {10: 0.2, 100: 0.5, 1000: 1.4}
  mnarx: {10: 0.8, 100: 0.8, 1000: 3.3}
  mnarx-amended: {10: 0.25, 100: 0.25, 1000: 0.55}
  narx: {10: 0.35, 100: 0.45, 1000: 2.0}
  openturns-subset: {100: 0.25, 1000: 0.25}
  pysindy: {10: 0.6, 100: 0.6, 1000: 0.7}
  srom: {10: 0.8, 100: 0.8, 1000: 1.9}
  subset: {100: 0.12, 1000: 0.12}

# The budget's entry is that of a single mass.
measurements:
  kalman: {100: 0.7, 500: 2.5, three-dof: 8.7, tmd: 13}
  mantra: {100: 0.1, 500: 0.3, three-dof: 2.2, tmd: 1.9}
  mantra-amended: {100: 0.1, 500: 0.3, three-dof: 1.4, tmd: 1.4}
  pysindy-sde: {100: 1.0, 500: 2.1, three-dof: 4.5, tmd: 8.7}

# At Pf = 1e-9. Trials of under 0.25 s are left out.
rare-events:
  ak-ss:
    bouc-wen-instant: {1000: 2.2, 10000: 2.1}
    degrading-resistance: {1000: 3.1, 10000: 3.3}
    breitung-series: {1000: 1.1, 10000: 0.98}
  guided:
    bouc-wen-instant: {1000: 0.71, 10000: 4.5}
    degrading-resistance: {1000: 0.99, 10000: 6.8}
    corroded-beam: {1000: 2.5, 10000: 12.0}
    clough-penzien: {1000: 2.3, 10000: 19.0}
    breitung-series: {1000: 0.65, 10000: 3.1}
  monte-carlo:
    clough-penzien: {10000: 0.43}
  openturns-cross-entropy:
    double-well: {10000: 0.74}
    corroded-beam: {10000: 0.79}
  openturns-form:
    linear-oscillator: {10000: 3.1}
    ornstein-uhlenbeck: {10000: 1.0}
    double-well: {10000: 0.4}
    corroded-beam: {10000: 0.31}
    clough-penzien: {10000: 1.4}
  openturns-subset:
    linear-oscillator: {1000: 1.4, 10000: 5.6}
    ornstein-uhlenbeck: {1000: 0.31, 10000: 1.5}
    double-well: {10000: 0.68}
    corroded-beam: {10000: 0.51}
    clough-penzien: {1000: 0.8, 10000: 1.9}
  splitting:
    linear-oscillator: {10000: 0.61}
    ornstein-uhlenbeck: {10000: 0.27}
  subset:
    linear-oscillator: {10000: 0.29}
    clough-penzien: {1000: 0.57, 10000: 1.1}
