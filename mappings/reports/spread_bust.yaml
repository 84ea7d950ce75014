about: Execution Report for a bust or a correction of a fill on a spread.
sent_by: exchange
ilink2: {type: 8, when: {150: [H, G], 442: 3}}
ilink3: ExecutionReportTradeAddendumSpread549
include: [bust_fields]

fields:
  - {tag: 442, constant: 3}

cases:
  - name: a bust
    fields: {ExecID: "64:9", ClOrdID: A1, LastPx: -13000000000, OrderID: 77, TransactTime: 1797863400123000000, SecExecID: 900,
             SecurityID: 35950, LastQty: 3, TradeDate: 20808, OrdStatus: H, ExecType: H, OrdType: 2, Side: 1,
             TotalNumSecurities: 2, ExecRefID: TN0000005}
    fix: 35=8|6=0|11=A1|14=0|17=64:9|19=TN0000005|20=1|31=-13|32=3|37=77|39=H|40=2|41=0|48=35950|54=1|55=ES|60=20261221-14:30:00.123|75=20261221|107=ESH7-ESM7|150=H|167=FUT|393=2|442=3|527=900|1028=N
