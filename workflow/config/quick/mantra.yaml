discoveries:
  seeds: 1
  runs: 100
  paths: {clean: 256}
curves: {paths: 256}
steps:
  paths: 512
  schemes:
    euler-maruyama: [0.001, 0.0005]
    rk4: [0.01, 0.005]
