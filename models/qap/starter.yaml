# Puts each facility at a location, so that the sum of flow times distance is least.
name: Four workshops along a corridor
model:
  type: qap
  flows:                # between facilities; or file: FILE, in QAPLIB's format, for both matrices
    - [0, 2, 9, 1]
    - [2, 0, 1, 7]
    - [9, 1, 0, 4]
    - [1, 7, 4, 0]
  distances:            # between locations
    - [0, 10, 20, 30]
    - [10, 0, 10, 20]
    - [20, 10, 0, 10]
    - [30, 20, 10, 0]
optimize:
  method: auto
