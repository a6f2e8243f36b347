discoveries:
  seeds: 5
  runs: 500
  paths: {clean: 2048, noisy: 512, stated: 256}
curves: {paths: 8192}
steps:
  paths: 10240
  schemes:
    euler-maruyama: [0.001, 0.0005, 0.00025]
    rk4: [0.01, 0.005, 0.0025]
