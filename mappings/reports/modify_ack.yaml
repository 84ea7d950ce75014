about: Execution Report for a replaced order.
sent_by: exchange
ilink2: {type: 8, when: {150: 5}}
ilink3: ExecutionReportModify531
include: [execution_report]

fields:
  - {tag: 14, field: CumQty, as: integer}

overrides:
  # iLink 2 started the count again on a replace without in-flight mitigation.
  - {tag: 14, constant: 0, unless: {9768: Y}}

cases:
  - name: with in-flight mitigation the count is kept
    request: 35=G|1=ACCT1|11=A2|41=A1|9768=Y
    order: 9717=A1
    fields: &modified {ExecID: E3, ClOrdID: A2, OrderID: 77, Price: 600025000000000, TransactTime: 1797863400123000000,
                       SecurityID: 35903, OrderQty: 10, CumQty: 4, LeavesQty: 6, OrdType: 2, Side: 1, TimeInForce: 1}
    fix: 35=8|1=ACCT1|6=0|11=A2|14=4|17=E3|20=0|37=77|38=10|39=5|40=2|41=A1|44=600025|48=35903|54=1|55=ES|59=1|60=20261221-14:30:00.123|107=ESH7|150=5|151=6|167=FUT|432=00000000|1028=N|9717=A1

  - name: without it the count is zero
    request: 35=G|1=ACCT1|11=A2
    fields: {<<: *modified, LeavesQty: 10}
    fix: 35=8|1=ACCT1|6=0|11=A2|14=0|17=E3|20=0|37=77|38=10|39=5|40=2|41=0|44=600025|48=35903|54=1|55=ES|59=1|60=20261221-14:30:00.123|107=ESH7|150=5|151=10|167=FUT|432=00000000|1028=N
    back: {CumQty: 0}
