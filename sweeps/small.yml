# Four pulses on the gene with h = 3.5, as a check in CI: a result out of range fails the sweep.
format: 1
chapter: theory
parameters:
  quick: true
  h: 3.5
  beta: 0.5715
grid:
  force: [0.05, 0.15]
  duration: [0.5, 1.0]
expect:
  barrier: [0.01345, 0.01347]  # S0 does not depend on the pulse
  action: [0.001, 0.013]  # each pulse lowers the barrier, and none removes it
  energy: [0.001, 0.02]
