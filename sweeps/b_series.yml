# The paper's five mRNA-protein models, by burst size.
format: 1
chapter: mrna
parameters:
  quick: true
grid:
  b: [1, 2, 3, 4, 5]
