about: Order Cancel Reject for a replace.
sent_by: exchange
ilink2: {type: 9, when: {434: 2}}
ilink3: OrderCancelReplaceReject536
include: [cancel_reject_fields, ilink3_only]

fields:
  - {tag: 1,   from: request, as: upper_text}
  - {tag: 39,  field: OrdStatus}
  - {tag: 102, field: CxlRejReason, as: integer}
  - {tag: 434, field: CxlRejResponseTo}

cases:
  - name: a rejected replace has the account, in upper case
    request: 35=G|1=acct1|11=A2|37=84778833500|107=ZNH7
    fields: {ExecID: "84618:3", SenderID: OPER1, ClOrdID: A2, OrderID: 84778833500, TransactTime: 1797863400123000000,
             Location: "US,IL", CxlRejReason: 7024, ManualOrderIndicator: 0}
    fix: 35=9|57=OPER1|143=US,IL|1=ACCT1|11=A2|17=84618:3|37=84778833500|39=U|41=0|48=52701|60=20261221-14:30:00.123|102=7024|107=ZNH7|434=2|1028=N
