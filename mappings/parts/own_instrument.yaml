about: A leg's report names the leg, not the spread that the order was for.

fields:
  - {tag: 55,  copy: SecurityID, as: instrument_group}
  - {tag: 107, copy: SecurityID, as: instrument}
  - {tag: 167, copy: SecurityID, as: instrument_type}
  - {tag: 442, constant: 2}
