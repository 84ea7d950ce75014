about: >-
  CME answers some replaces with an order reject. An iLink 2 client would take 39=8 to mean that the order
  is gone, so it gets a cancel reject.
sent_by: exchange
ilink2: {type: 9, when: {434: 2}}
ilink3: ExecutionReportReject523
only_when: {35: [G, F]}
include: [cancel_reject_fields, ilink3_only]

fields:
  - {tag: 1,   from: request, as: upper_text}
  - {tag: 39,  constant: U}
  - {tag: 102, field: OrdRejReason, as: integer}
  - {tag: 434, constant: 2}

overrides:
  - {tag: 434, constant: 1, when: {35: F}}

unused:
  OrdStatus: the order keeps its status
  ExecType: not on a cancel reject
  SecurityID: comes from the order
  Price: &terms a cancel reject does not repeat the terms
  StopPx: *terms
  OrderQty: *terms
  MinQty: *terms
  DisplayQty: *terms
  ExpireDate: *terms
  OrdType: *terms
  Side: *terms
  TimeInForce: *terms
  CrossID: *terms
  HostCrossID: *terms
  CrossType: *terms

cases:
  - name: a replace above the instrument's largest quantity
    request: 35=G|1=ACCT1|11=A2|41=A1|37=77|107=ESH7
    fields: {Text: Too large, ExecID: E6, ClOrdID: A2, OrderID: 0, TransactTime: 1797863400123000000, SecurityID: 35903,
             OrderQty: 5000, OrdRejReason: 2115, OrdType: 2, Side: 1}
    fix: 35=9|1=ACCT1|11=A2|17=E6|37=77|39=U|41=A1|48=35903|58=Too large|60=20261221-14:30:00.123|102=2115|107=ESH7|434=2|1028=N
    back: {OrderID: 77}
