about: Execution Report for a fill on a spread. A report for each leg follows it.
sent_by: exchange
ilink2: {type: 8, when: {150: [1, 2], 442: 3}}
ilink3: ExecutionReportTradeSpread526
include: [fill_fields]

fields:
  - {tag: 110, from: order, absent: 0}
  - {tag: 442, constant: 3}

cases:
  - name: with the legs to follow
    order: 1=ACCT1
    fields: &spread {ExecID: "64:1TN0000005", ClOrdID: A1, LastPx: -13000000000, OrderID: 77, Price: -13000000000,
                     TransactTime: 1797863400123000000, SecExecID: 900, SecurityID: 35950, OrderQty: 5, LastQty: 3, CumQty: 3,
                     MDTradeEntryID: 8, LeavesQty: 2, TradeDate: 20808, ExpireDate: 20808, OrdStatus: 1, OrdType: 2, Side: 1,
                     TimeInForce: 0, TotalNumSecurities: 2}
    fix: &report 35=8|1=ACCT1|6=0|11=A1|14=3|17=64:1TN0000005|20=0|31=-13|32=3|37=77|38=5|39=1|40=2|41=0|44=-13|48=35950|54=1|55=ES|59=0|60=20261221-14:30:00.123|75=20261221|107=ESH7-ESM7|150=1|151=2|167=FUT|337=TRADE|375=CME000A|393=2|432=20261221|442=3|527=900|1028=N|1057=N|37711=8

  - name: with the legs inside
    order: 1=ACCT1
    fields: {<<: *spread, TotalNumSecurities: 0, NoLegs: [{LegSecurityID: 35903}, {LegSecurityID: 35904}]}
    fix: *report
    back: {TotalNumSecurities: 2}

  - name: on an order with a minimum quantity
    order: 1=ACCT1|110=2
    fields: *spread
    fix: 35=8|1=ACCT1|6=0|11=A1|14=3|17=64:1TN0000005|20=0|31=-13|32=3|37=77|38=5|39=1|40=2|41=0|44=-13|48=35950|54=1|55=ES|59=0|60=20261221-14:30:00.123|75=20261221|107=ESH7-ESM7|110=2|150=1|151=2|167=FUT|337=TRADE|375=CME000A|393=2|432=20261221|442=3|527=900|1028=N|1057=N|37711=8
