name: Six departments in a hall of two rows of three bays
model:
  type: qap
  facilities: [stores, cutting, welding, painting, assembly, dispatch]
  locations: [north 1, north 2, north 3, south 1, south 2, south 3]
  flows:      # trolleys a day
    - [0, 40, 5, 4, 18, 0]
    - [6, 0, 32, 3, 8, 0]
    - [0, 2, 0, 27, 9, 0]
    - [0, 0, 1, 0, 30, 4]
    - [3, 0, 0, 2, 0, 45]
    - [7, 0, 0, 0, 0, 0]
  distances:  # metres along the aisles
    - [0, 20, 40, 15, 35, 55]
    - [20, 0, 20, 35, 15, 35]
    - [40, 20, 0, 55, 35, 15]
    - [15, 35, 55, 0, 20, 40]
    - [35, 15, 35, 20, 0, 20]
    - [55, 35, 15, 40, 20, 0]
optimize:
  method: auto
