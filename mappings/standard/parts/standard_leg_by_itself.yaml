about: A leg that came in a frame of its own.
include: [standard_leg]

fields:
  - {tag: 31, field: LastPx,     as: client_price, of: SecurityID}
  - {tag: 48, field: SecurityID, as: integer}
  - {tag: 54, field: Side,       as: enum}
  - {tag: 55, copy: SecurityID,  as: instrument, default: "[N/A]"}
