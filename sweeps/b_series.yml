# The paper's five mRNA-protein models, by burst size.
format: 1
chapter: mrna
parameters:
  quick: true
grid:
  b: [1, 2, 3, 4, 5]
expect:  # S0 at the two ends of the series
  barrier_up: [0.0097, 0.0306]
  barrier_down: [0.0100, 0.0295]
