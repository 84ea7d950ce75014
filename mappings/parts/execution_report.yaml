about: What the execution reports on an order have in common.
include: [report_header, order_echo, ilink3_only]
where_present: true

fields:
  - {tag: 11,  field: ClOrdID,      as: text}
  - {tag: 17,  field: ExecID,       as: text}
  - {tag: 37,  field: OrderID,      as: decimal_id}
  - {tag: 38,  field: OrderQty,     as: integer}
  - {tag: 39,  field: OrdStatus}
  - {tag: 40,  field: OrdType,      as: enum}
  - {tag: 44,  field: Price,        as: price}
  - {tag: 48,  field: SecurityID,   as: integer}
  - {tag: 54,  field: Side,         as: enum}
  - {tag: 58,  field: Text,         as: text, max: 200}
  - {tag: 59,  field: TimeInForce,  enum: time_in_force}
  - {tag: 60,  field: TransactTime, as: utc_timestamp}
  - {tag: 99,  field: StopPx,       as: price}
  - {tag: 110, field: MinQty,       as: integer, absent: 0}
  - {tag: 150, field: ExecType}
  - {tag: 151, field: LeavesQty,    as: integer}
  - {tag: 210, field: DisplayQty,   as: integer, absent: 0}
  - {tag: 378, field: ExecRestatementReason, as: enum}
  - {tag: 432, field: ExpireDate,   as: date, absent: "00000000", default: "00000000"}
  - {tag: 548, field: CrossID,      as: reference, live: request}
  - {tag: 549, field: CrossType,    as: integer}
  - {tag: 961, field: HostCrossID,  as: decimal_id}

overrides:
  # A quote's fill has the client's QuoteEntryID here.
  - {tag: 11,  from: gateway.cl_ord_id}
  # iLink 2 wrote fill-or-kill as fill-and-kill for the whole quantity.
  - {tag: 59,  constant: 3,    when: {TimeInForce: 4}, unless: {59: 4}}
  - {tag: 110, copy: OrderQty, when: {TimeInForce: 4}, unless: {59: 4}}
