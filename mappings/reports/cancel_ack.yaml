about: Execution Report for a cancelled order.
sent_by: exchange
ilink2: {type: 8, when: {150: 4}}
ilink3: ExecutionReportCancel534
include: [execution_report]

fields:
  - {tag: 14,  constant: 0}
  - {tag: 151, constant: 0}

overrides:
  - {tag: 378, from: gateway.cancel_reason}

unused:
  CumQty: iLink 2 sent 0 on a cancel

cases:
  - name: the client's own cancel
    request: 35=F|11=C1|41=A1
    order: 1=ACCT1|7928=555|8000=O
    fields: &cancelled {ExecID: E4, ClOrdID: C1, OrderID: 77, Price: 600025000000000, TransactTime: 1797863400123000000,
                        SecurityID: 35903, OrderQty: 10, CumQty: 4, OrdType: 2, Side: 1, TimeInForce: 0, ExpireDate: 20808}
    fix: 35=8|1=ACCT1|6=0|11=C1|14=0|17=E4|20=0|37=77|38=10|39=4|40=2|41=A1|44=600025|48=35903|54=1|55=ES|59=0|60=20261221-14:30:00.123|107=ESH7|150=4|151=0|167=FUT|432=20261221|1028=N|7928=555|8000=O

  - name: the gateway's cancel after the client dropped
    order: 1=ACCT1
    gateway: {cancel_reason: 100}
    fields: {<<: *cancelled, ClOrdID: A1}
    fix: 35=8|1=ACCT1|6=0|11=A1|14=0|17=E4|20=0|37=77|38=10|39=4|40=2|41=0|44=600025|48=35903|54=1|55=ES|59=0|60=20261221-14:30:00.123|107=ESH7|150=4|151=0|167=FUT|378=100|432=20261221|1028=N
    back: {ExecRestatementReason: 100}
