phonopy:
  calculator: qe
physical_unit:
  length: "au"
unit_cell:
  lattice:
  - [ 5.6691784, 0.0, 0.0 ] # a
  - [ 0.0, 5.6691784, 0.0 ] # b
  - [ 0.0, 0.0, 5.6691784 ] # c
  points:
  - symbol: Fe # 1
    extended_symbol: Fe1
    coordinates: [ 0.0, 0.0, 0.0 ]
    mass: 55.845
    magnetic_moment: 2.0
  - symbol: Fe # 2
    extended_symbol: Fe2
    coordinates: [ 0.5, 0.5, 0.5 ]
    mass: 57.0
    magnetic_moment: -2.0
