about: Execution Report for a fill on an outright.
sent_by: exchange
ilink2: {type: 8, when: {150: [1, 2]}}
ilink3: ExecutionReportTradeOutright525
include: [fill_fields]

fields:
  - {tag: 110, from: order, absent: 0}
  - {tag: 442, constant: 1}

cases:
  - name: a partial fill on a good-till-cancel order, with the zero ExpireDate that CME has sent
    order: 1=ACCT1|9717=A1
    gateway: {received: 1797863400001002003}
    fields: &filled {ExecID: "82438:M:21010TN0000012", SenderID: OPER1, ClOrdID: A1, LastPx: 9677500000000,
                     OrderID: 82807241412, Price: 9677500000000, TransactTime: 1797863400123000000, SecExecID: 18446744073709551615,
                     Location: "US,IL", SecurityID: 35903, OrderQty: 500, LastQty: 3, CumQty: 185, MDTradeEntryID: 95588,
                     SideTradeID: 12, LeavesQty: 315, TradeDate: 20808, ExpireDate: 0, OrdStatus: 1, OrdType: 2, Side: 1,
                     TimeInForce: 1, AggressorIndicator: 0,
                     NoFills: [{FillPx: 9677500000000, FillQty: 3, FillExecID: "1", FillYieldType: 4}]}
    fix: 35=8|57=OPER1|143=US,IL|1=ACCT1|6=0|11=A1|14=185|17=82438:M:21010TN0000012|20=0|31=9677.5|32=3|37=82807241412|38=500|39=1|40=2|41=0|44=9677.5|48=35903|54=1|55=ES|59=1|60=20261221-14:30:00.123|75=20261221|107=ESH7|150=1|151=315|167=FUT|337=TRADE|375=CME000A|432=00000000|442=1|527=18446744073709551615|1028=N|1057=N|5979=1797863400001002003|9717=A1|37711=95588
    back: {ExpireDate: }

  - name: the last fill
    fields: {<<: *filled, OrdStatus: 2, LastQty: 315, CumQty: 500, LeavesQty: 0, AggressorIndicator: 1, SecExecID: 9, ExpireDate: }
    fix: 35=8|57=OPER1|143=US,IL|6=0|11=A1|14=500|17=82438:M:21010TN0000012|20=0|31=9677.5|32=315|37=82807241412|38=500|39=2|40=2|41=0|44=9677.5|48=35903|54=1|55=ES|59=1|60=20261221-14:30:00.123|75=20261221|107=ESH7|150=2|151=0|167=FUT|337=TRADE|375=CME000A|432=00000000|442=1|527=9|1028=N|1057=Y|37711=95588

  - name: a fill on an order with a minimum quantity
    order: 1=ACCT1|110=2
    fields: *filled
    fix: 35=8|57=OPER1|143=US,IL|1=ACCT1|6=0|11=A1|14=185|17=82438:M:21010TN0000012|20=0|31=9677.5|32=3|37=82807241412|38=500|39=1|40=2|41=0|44=9677.5|48=35903|54=1|55=ES|59=1|60=20261221-14:30:00.123|75=20261221|107=ESH7|110=2|150=1|151=315|167=FUT|337=TRADE|375=CME000A|432=00000000|442=1|527=18446744073709551615|1028=N|1057=N|37711=95588
    back: {ExpireDate: }
