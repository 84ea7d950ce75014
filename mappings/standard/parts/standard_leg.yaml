about: A leg's report names the leg, and has the quantities and the status of the spread's order.
remove: [22, 40, 44, 99, 107, 167, 200, 201, 202, 205, 207, 461, 541]

fields:
  - {tag: 22,  constant: 8}
  - {tag: 442, constant: 2}
