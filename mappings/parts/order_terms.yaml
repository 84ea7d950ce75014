about: The terms of an order, as a New Order and a Cancel/Replace both state them.

fields:
  - {tag: 11,  field: ClOrdID,     as: text, required: true}
  - {tag: 107, field: SecurityID,  as: instrument, required: true}
  - {tag: 54,  field: Side,        enum: side, required: true}
  - {tag: 38,  field: OrderQty,    as: quantity, required: true}
  - {tag: 40,  field: OrdType,     enum: order_type, required: true}
  # CME rejects a term that the order does not use, so each of these three goes only where it has a meaning.
  - {tag: 44,  field: Price,       as: price, when: {40: [2, 4]}, required: true}
  - {tag: 99,  field: StopPx,      as: price, when: {40: [3, 4]}, required: true}
  - {tag: 432, field: ExpireDate,  as: date, absent: "00000000", when: {59: 6}, required: true}
  - {tag: 59,  field: TimeInForce, enum: time_in_force, default: 0}
  - {tag: 110, field: MinQty,      as: quantity, absent: 0}
  - {tag: 210, field: DisplayQty,  as: quantity, absent: 0}
  - {field: OrderRequestID, from: gateway.request_id}

  # Checked and kept for the reports. iLink 3 has no place for them, or has it in the party details.
  - {tag: 1,  as: text, max: 12, required: true}
  - {tag: 60, as: utc_timestamp, required: true, copy: SendingTimeEpoch}
  - {tag: 78, as: integer, min: 0, max: 1}
  - {tag: 21}
  - {tag: 55}
  - {tag: 167}
  - {tag: 9717}
