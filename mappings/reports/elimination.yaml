about: Execution Report for an order that expired, or the rest of a fill-and-kill.
sent_by: exchange
ilink2: {type: 8, when: {150: C}}
ilink3: ExecutionReportElimination524
include: [execution_report]

fields:
  - {tag: 14,  constant: 0}
  - {tag: 151, constant: 0}

unused:
  CumQty: iLink 2 sent 0 on an elimination

cases:
  - name: the rest of a fill-and-kill
    order: 1=ACCT1|78=1|79=THEIRS
    fields: {ExecID: E5, ClOrdID: A1, OrderID: 77, Price: 7000000000000, TransactTime: 1797863400123000000,
             SecurityID: 61802, OrderQty: 10, CumQty: 3, MinQty: 2, OrdType: 2, Side: 2, TimeInForce: 3}
    fix: 35=8|1=ACCT1|6=0|11=A1|14=0|17=E5|20=0|37=77|38=10|39=C|40=2|41=0|44=7000|48=61802|54=2|55=CL|59=3|60=20261221-14:30:00.123|78=1|79=THEIRS|107=CLG7|110=2|150=C|151=0|167=FUT|432=00000000|1028=N
