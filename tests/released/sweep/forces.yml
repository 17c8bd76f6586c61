format: 1
chapter: gene.ipynb
parameters: {quick: true}
points:
  - {force: 0.1}
  - {force: 0.15, expect: {probability: [0.001, null]}}
expect:
  probability: [0, 1]
plot_against: force
