about: Execution Report for a leg that came inside its spread's bust or correction.
sent_by: exchange
ilink2: {type: 8}
ilink3: ExecutionReportTradeAddendumSpread549
each: NoLegs
include: [leg_inside]

fields:
  - {tag: 14,   from: gateway.cum_qty, default: 0}
  # A bust repeats the fill's leg ids, so its state keeps this ExecID apart from the fill's.
  - {tag: 17,   compose: "{OrdStatus}{LegExecID}:{LegSecurityID}TN{LegTradeID:07}"}
  - {tag: 19,   compose: "TN{LegTradeRefID:07}", when: {LegTradeRefID: "*"}}
  - {tag: 20,   copy: ExecType, values: {1: H, 2: G}}
  - {tag: 9703, field: OrigSecondaryExecutionID, as: decimal_id}

overrides:
  - {tag: 14, constant: 0, when: {ExecType: G}}

unused:
  LegExecRefID: iLink 2 named the fill by its trade number
  LegTradeRefID: goes into ExecRefID(19)

cases:
  - name: a bust
    fields: {ClOrdID: A1, OrderID: 77, TransactTime: 1797863400123000000, SecExecID: 900, TradeDate: 20808, OrdStatus: H,
             ExecType: H, OrdType: 2, LegExecID: 266460, LegLastPx: 605000000000000, LegSecurityID: 35904, LegTradeID: 13,
             LegTradeRefID: 13, LegLastQty: 3, LegSide: 2}
    fix: 35=8|6=0|11=A1|14=0|17=H266460:35904TN0000013|19=TN0000013|20=1|31=605000|32=3|37=77|39=H|40=2|41=0|48=35904|54=2|55=ES|60=20261221-14:30:00.123|75=20261221|107=ESM7|150=H|167=FUT|442=2|527=900|1028=N

  - name: a correction, which names the fill
    fields: {ClOrdID: A1, OrderID: 77, TransactTime: 1797863400123000000, SecExecID: 901, OrigSecondaryExecutionID: 900,
             TradeDate: 20808, OrdStatus: G, ExecType: G, OrdType: 2, LegExecID: 266461, LegLastPx: 605000000000000,
             LegSecurityID: 35904, LegTradeID: 14, LegTradeRefID: 13, LegLastQty: 3, LegSide: 2}
    gateway: {cum_qty: 5}
    fix: 35=8|6=0|11=A1|14=0|17=G266461:35904TN0000014|19=TN0000013|20=2|31=605000|32=3|37=77|39=G|40=2|41=0|48=35904|54=2|55=ES|60=20261221-14:30:00.123|75=20261221|107=ESM7|150=G|167=FUT|442=2|527=901|1028=N|9703=900
