about: Execution Report for one leg of a spread's bust or correction.
sent_by: exchange
ilink2: {type: 8, when: {150: [H, G], 442: 2}}
ilink3: ExecutionReportTradeAddendumSpreadLeg550
include: [bust_fields, own_instrument]

fields:
  - {tag: 40, from: order}

cases:
  - name: a correction
    order: 40=2
    fields: {ExecID: "64:10", ClOrdID: A1, LastPx: 605025000000000, OrderID: 77, TransactTime: 1797863400123000000,
             SecExecID: 901, OrigSecondaryExecutionID: 900, SecurityID: 35904, LastQty: 3, TradeDate: 20808, OrdStatus: G,
             ExecType: G, Side: 2, ExecRefID: TN0000013}
    fix: 35=8|6=0|11=A1|14=0|17=64:10|19=TN0000013|20=2|31=605025|32=3|37=77|39=G|40=2|41=0|48=35904|54=2|55=ES|60=20261221-14:30:00.123|75=20261221|107=ESM7|150=G|167=FUT|442=2|527=901|1028=N|9703=900
