about: What every report of a trade has, be it a fill, a bust or a correction.
include: [standard_execution]

fields:
  - {tag: 31,  field: LastPx,    as: client_price}
  - {tag: 32,  field: LastQty,   as: integer}
  - {tag: 75,  field: TradeDate, as: date}
  - {tag: 150, version: "4.2", constant: 1}
  - {tag: 150, version: "4.4", constant: F}

overrides:
  - {tag: 150, version: "4.2", constant: 2, when: {gateway.order_status: 2}}
  - {tag: 11,  version: "4.2", from: gateway.last_cl_ord_id}
