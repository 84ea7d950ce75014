about: >-
  What every Execution Report says of its order. Where the gateway has no order, the terms are the request's. A value
  that the client sent comes back only if the stock dictionary allows it.
include: [standard_address]

fields:
  - {tag: 1,   from: order}
  - {tag: 6,   from: gateway.avg_px, default: 0}
  - {tag: 11,  from: [gateway.cl_ord_id, request]}
  - {tag: 14,  from: gateway.cum_qty, default: 0}
  - {tag: 17,  from: gateway.exec_id}
  - {tag: 37,  from: gateway.order_id, default: NONE}
  - {tag: 38,  from: [gateway.order_qty, request], as: quantity, echo: if_valid}
  - {tag: 39,  from: gateway.status}
  - {tag: 41,  from: gateway.orig_cl_ord_id}
  - {tag: 44,  from: gateway.price, as: client_price}
  - {tag: 58,  from: gateway.text, max: 200}
  - {tag: 60,  from: gateway.now, as: utc_timestamp}
  - {tag: 99,  from: gateway.stop_px, as: client_price}
  - {tag: 151, from: gateway.leaves, default: 0}
  - {tag: 432, from: order, as: date, echo: if_valid, when: {59: 6}}
  - {tag: 59,  from: order, values: [0, 1, 2, 3, 4, 5, 6], echo: if_valid}

  # The client's own names for the instrument.
  - {tag: 48,  from: order}
  - {tag: 55,  from: [order, instrument.name], default: "[N/A]"}
  - {tag: 107, from: order}
  - {tag: 200, from: order, as: month_year, echo: if_valid}
  - {tag: 201, from: order, values: [0, 1], echo: if_valid}
  - {tag: 202, from: order, as: price, echo: if_valid}
  - {tag: 207, from: order}

  - {tag: 20,  version: "4.2", constant: 0}
  - {tag: 22,  version: "4.2", from: order, enum: id_source_42, echo: if_valid}
  - {tag: 31,  version: "4.2", constant: 0}
  - {tag: 32,  version: "4.2", constant: 0}
  - {tag: 40,  version: "4.2", from: order, values: [1, 2, 3, 4], echo: if_valid}
  - {tag: 54,  version: "4.2", from: [gateway.side, request], enum: side_42, echo: if_valid, default: 7}
  - {tag: 167, version: "4.2", from: order, values: [FUT, OPT], echo: if_valid}
  - {tag: 205, version: "4.2", from: order, as: decimal_id, min: 1, max: 31, echo: if_valid}

  - {tag: 22,  version: "4.4", from: order, enum: id_source_44, echo: if_valid}
  - {tag: 40,  version: "4.4", from: order, values: [1, 2, 3, 4, K], echo: if_valid}
  - {tag: 54,  version: "4.4", from: [gateway.side, request], enum: side_44, echo: if_valid, default: 7}
  - {tag: 167, version: "4.4", from: order, values: [FUT, OPT, MLEG], echo: if_valid}
  - {tag: 461, version: "4.4", from: order}
  - {tag: 541, version: "4.4", from: order, as: date, echo: if_valid}
