# Splits a graph's nodes into two sides, so that the edges between them weigh most.
name: Six radio cells on two channels
model:
  type: max_cut
  links:                # from, to, optional weight; or graph: FILE, as for a network or in Gset's format
    - [a, b, 3]
    - [a, c, 1]
    - [b, c, 2]
    - [b, d, 4]
    - [c, e, 5]
    - [d, e, 1]
    - [d, f, 2]
    - [e, f]
optimize:
  method: auto
