about: Execution Report that answers a status or mass status request.
sent_by: exchange
ilink2: {type: 8, when: {150: I}}
ilink3: ExecutionReportStatus532
include: [execution_report]

fields:
  - {tag: 1,    from: order, as: upper_text}
  - {tag: 11,   field: ClOrdID,          as: text, from: request}
  - {tag: 14,   field: CumQty,           as: integer}
  - {tag: 20,   constant: 3}
  - {tag: 48,   field: SecurityID,       as: integer, absent: 0}
  - {tag: 584,  field: MassStatusReqID,  as: reference, live: request}
  - {tag: 912,  field: LastRptRequested, as: yes_no}
  - {tag: 9717, from: gateway.first_cl_ord_id, default: NA}

overrides:
  # A status report is addressed to the operator who asked.
  - {tag: 57, from: request.50, as: upper_text}

unused:
  OrdStatusReqID: the gateway's own id for the request

cases:
  - name: a working order, asked for by another operator
    request: 35=H|50=oper2|11=A2|37=77
    order: 1=ACCT1|50=OPER1|41=A1
    gateway: {first_cl_ord_id: A1}
    fields: {ExecID: "0", SenderID: OPER1, ClOrdID: A2, OrderID: 77, Price: 600025000000000, OrdStatusReqID: 44,
             TransactTime: 1797863400123000000, SecurityID: 35903, OrderQty: 10, CumQty: 4, LeavesQty: 6, OrdStatus: 1,
             OrdType: 2, Side: 1, TimeInForce: 1}
    fix: 35=8|57=OPER2|1=ACCT1|6=0|11=A2|14=4|17=0|20=3|37=77|38=10|39=1|40=2|41=A1|44=600025|48=35903|54=1|55=ES|59=1|60=20261221-14:30:00.123|107=ESH7|150=I|151=6|167=FUT|432=00000000|1028=N|9717=A1
    back: {SenderID: OPER2}

  - name: a mass status that finds nothing
    request: 35=AF|50=OPER1|584=morning-check
    fields: {Text: Order Status Not Found, ExecID: "0", SenderID: OPER1, MassStatusReqID: 45, OrdStatus: U, Side: 1,
             TransactTime: 1797863400123000000, LastRptRequested: 1}
    fix: 35=8|57=OPER1|6=0|14=0|17=0|20=3|37=0|38=0|39=U|41=0|54=1|58=Order Status Not Found|60=20261221-14:30:00.123|150=I|151=0|432=00000000|584=morning-check|912=Y|1028=N|9717=NA
