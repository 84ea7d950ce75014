about: Execution Report for a pending cancel. iLink 2 had none, so only a client with `pending_reports` gets it.
sent_by: exchange
ilink2: {type: 8, when: {150: 6}}
ilink3: ExecutionReportPendingCancel564
include: [execution_report]

fields:
  - {tag: 14, field: CumQty, as: integer}

cases:
  - name: a pending cancel
    request: 1=ACCT1|11=A2|41=A1
    fields: {ExecID: E7, ClOrdID: A2, OrderID: 77, Price: 600000000000000, TransactTime: 1797863400123000000,
             SecurityID: 35903, OrderQty: 5, CumQty: 1, LeavesQty: 4, OrdType: 2, Side: 1, TimeInForce: 0}
    fix: 35=8|1=ACCT1|6=0|11=A2|14=1|17=E7|20=0|37=77|38=5|39=6|40=2|41=A1|44=600000|48=35903|54=1|55=ES|59=0|60=20261221-14:30:00.123|107=ESH7|150=6|151=4|167=FUT|432=00000000|1028=N
