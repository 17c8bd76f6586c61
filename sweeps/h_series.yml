# The paper's four self-regulating genes. beta moves with h to keep the two states balanced.
format: 1
chapter: srg
parameters:
  quick: true
points:
  - {h: 3.5, beta: 0.5715}
  - {h: 3.65, beta: 0.568}
  - {h: 3.75, beta: 0.566}
  - {h: 4.0, beta: 0.562}
expect:  # S0 at the two ends of the series
  barrier_up: [0.0134, 0.0247]
  barrier_down: [0.0134, 0.0246]
