about: Execution Report for a leg that came inside its spread's fill.
sent_by: exchange
ilink2: {type: 8}
ilink3: ExecutionReportTradeSpread526
each: NoLegs
include: [leg_inside]

fields:
  - {tag: 14,  field: CumQty, as: integer}
  - {tag: 337, constant: TRADE}
  - {tag: 375, constant: CME000A}

cases:
  - name: a leg
    order: 1=ACCT1
    fields: {ClOrdID: A1, OrderID: 77, TransactTime: 1797863400123000000, SecExecID: 900, SecurityID: 35950, CumQty: 3,
             TradeDate: 20808, OrdStatus: 1, OrdType: 2, Side: 1,
             LegExecID: 266460, LegLastPx: 605000000000000, LegSecurityID: 35904, LegTradeID: 13, LegLastQty: 3, LegSide: 2}
    fix: 35=8|1=ACCT1|6=0|11=A1|14=3|17=266460:35904TN0000013|20=0|31=605000|32=3|37=77|39=1|40=2|41=0|48=35904|54=2|55=ES|60=20261221-14:30:00.123|75=20261221|107=ESM7|150=1|167=FUT|337=TRADE|375=CME000A|442=2|527=900|1028=N
