about: A leg that came inside its spread's report, in the form of one that came by itself.
include: [report_header, order_echo]

fields:
  - {tag: 11,  field: ClOrdID,       as: text}
  - {tag: 17,  compose: "{LegExecID}:{LegSecurityID}TN{LegTradeID:07}"}
  - {tag: 31,  field: LegLastPx,     as: price}
  - {tag: 32,  field: LegLastQty,    as: integer}
  - {tag: 37,  field: OrderID,       as: decimal_id}
  - {tag: 39,  field: OrdStatus}
  - {tag: 40,  field: OrdType,       as: enum}
  - {tag: 48,  field: LegSecurityID, as: integer}
  - {tag: 54,  field: LegSide,       as: enum}
  - {tag: 55,  copy: LegSecurityID,  as: instrument_group}
  - {tag: 60,  field: TransactTime,  as: utc_timestamp}
  - {tag: 75,  field: TradeDate,     as: date}
  - {tag: 107, copy: LegSecurityID,  as: instrument}
  - {tag: 150, copy: OrdStatus}
  - {tag: 167, copy: LegSecurityID,  as: instrument_type}
  - {tag: 442, constant: 2}
  - {tag: 527, field: SecExecID,     as: decimal_id}

overrides:
  - {tag: 11, from: gateway.cl_ord_id}

unused:
  LegExecID: part of the ExecID that the leg is given
  LegTradeID: part of the ExecID that the leg is given
