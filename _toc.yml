# Names are relative to book/.
format: jb-book
root: intro
parts:
  - caption: The paper
    chapters:
      - file: switch
      - file: theory
      - file: srg
      - file: inference
      - file: mrna
      - file: mrna_inference
      - file: generic
      - file: impulse
      - file: appendix_limits
      - file: reproduction
  - caption: Beyond the paper
    chapters:
      - file: exact_fit
      - file: pulse_shapes
      - file: networks
      - file: design
      - file: own_data
      - file: cells_differ
      - file: measured
      - file: conclusion
  - caption: Reference
    chapters:
      - file: running
      - file: notation
      - file: api
      - file: references
