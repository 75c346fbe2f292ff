# The shortest round trip through all the places.
name: A service round of five sites
model:
  type: tsp
  distances:            # from each row to each column; or file: FILE, in TSPLIB's format
    - [0, 12, 29, 22, 13]
    - [12, 0, 19, 3, 25]
    - [29, 19, 0, 21, 23]
    - [22, 3, 21, 0, 4]
    - [13, 25, 23, 4, 0]
optimize:
  method: auto
