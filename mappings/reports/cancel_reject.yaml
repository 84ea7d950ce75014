about: Order Cancel Reject for a cancel.
sent_by: exchange
ilink2: {type: 9, when: {434: 1}}
ilink3: OrderCancelReject535
include: [cancel_reject_fields, ilink3_only]

fields:
  - {tag: 39,  field: OrdStatus}
  - {tag: 102, field: CxlRejReason, as: integer}
  - {tag: 434, field: CxlRejResponseTo}

cases:
  - name: every field of the reject, with the client's own ids and no account
    request: 35=F|1=ACCT1|11=C1|41=A1|37=99999999999999999|107=ESH7|5149=a note|9373=Y|9717=A0
    order: 1031=W|7928=555
    gateway: {seq_num: 8, uuid: 1797777000000000, request_id: 4, party_id: 9, received: 1797863400122000111}
    fields: {SeqNum: 8, UUID: 1797777000000000, Text: Not on the book, ExecID: "84618:2", SenderID: OPER1, ClOrdID: C1,
             PartyDetailsListReqID: 9, OrderID: 99999999999999999, TransactTime: 1797863400123999999,
             SendingTimeEpoch: 1797863400124000000, OrderRequestID: 4, Location: "US,IL", CxlRejReason: 2045,
             DelayDuration: 5, ManualOrderIndicator: 1, PossRetransFlag: 1, SplitMsg: 2, LiquidityFlag: 1, DelayToTime: 3000}
    fix: 35=9|57=OPER1|143=US,IL|11=C1|17=84618:2|37=99999999999999999|39=U|41=A1|48=35903|58=Not on the book|60=20261221-14:30:00.123|102=2045|107=ESH7|434=1|1028=Y|1031=W|5149=a note|5979=1797863400122000111|7928=555|9373=Y|9553=2|9717=A0
    back: {TransactTime: 1797863400123000000}
