about: Execution Report for a new order, and again when a stop is triggered.
sent_by: exchange
ilink2: {type: 8, when: {150: 0}}
ilink3: ExecutionReportNew522
include: [execution_report]

fields:
  - {tag: 14,  constant: 0}
  - {tag: 151, copy: OrderQty}

cases:
  - name: a plain ack
    request: 35=D|1=acct1|11=A1|1031=Y|9717=A1|204=0|9702=4
    gateway: {received: 1797863400122000111}
    fields: {ExecID: "84618:1", SenderID: OPER1, ClOrdID: A1, OrderID: 84778833500, Price: 139203125000,
             TransactTime: 1797863400123000000, Location: "US,IL", SecurityID: 52701, OrderQty: 10, ExpireDate: 20808,
             OrdType: 2, Side: 1, TimeInForce: 0, ManualOrderIndicator: 1}
    fix: 35=8|57=OPER1|143=US,IL|1=ACCT1|6=0|11=A1|14=0|17=84618:1|20=0|37=84778833500|38=10|39=0|40=2|41=0|44=139.203125|48=52701|54=1|55=ZN|59=0|60=20261221-14:30:00.123|107=ZNH7|150=0|151=10|167=FUT|432=20261221|1028=Y|1031=Y|5979=1797863400122000111|9717=A1

  - name: a fill-or-kill that the client did not write as 4, with a null ExpireDate and a time in microseconds
    request: 35=D|1=ACCT1|11=A2|59=3|110=7
    fields: {ExecID: E2, ClOrdID: A2, OrderID: 2, Price: 0, TransactTime: 1797863400123999, SecurityID: 35903,
             OrderQty: 7, OrdType: 2, Side: 2, TimeInForce: 4, LiquidityFlag: 0}
    fix: 35=8|1=ACCT1|6=0|11=A2|14=0|17=E2|20=0|37=2|38=7|39=0|40=2|41=0|44=0|48=35903|54=2|55=ES|59=3|60=20261221-14:30:00.123|107=ESH7|110=7|150=0|151=7|167=FUT|432=00000000|1028=N
    back: {TimeInForce: 3, MinQty: 7, TransactTime: 1797863400123000000, LiquidityFlag: }
