about: Execution Report for a rejected order.
sent_by: exchange
ilink2: {type: 8, when: {150: 8}}
ilink3: ExecutionReportReject523
include: [execution_report]

fields:
  - {tag: 103, field: OrdRejReason, as: integer}
  - {tag: 14,  constant: 0}
  - {tag: 151, constant: 0}

cases:
  - name: every field of the reject, for a client that sent the iLink 3 tags
    request: 35=D|1=ACCT1|11=A3|548=X1|18=G|845=1|5409=1|5906=A|6881=Y|9373=N|9562=1
    gateway: {seq_num: 7, uuid: 1797777000000000, request_id: 3, party_id: 9}
    fields: {SeqNum: 7, UUID: 1797777000000000, Text: Outside the price bands, ExecID: "84618:9", SenderID: OPER1,
             ClOrdID: A3, PartyDetailsListReqID: 9, OrderID: 0, Price: 1000000000, StopPx: 500000000,
             TransactTime: 1797863400123000000, OrderRequestID: 3, CrossID: 61, HostCrossID: 62, Location: "US,IL",
             SecurityID: 52701, OrderQty: 9, MinQty: 2, DisplayQty: 3, OrdRejReason: 2179, ExpireDate: 20896,
             DelayDuration: 5, OrdType: 4, Side: 1, TimeInForce: 6, ManualOrderIndicator: 0, PossRetransFlag: 1,
             SplitMsg: 1, CrossType: 3, ExecInst: 1, ExecutionMode: A, LiquidityFlag: 0, ManagedOrder: 1,
             ShortSaleType: 1, DelayToTime: 3000, DiscretionPrice: 1100000000, ReservationPrice: 1200000000}
    fix: 35=8|57=OPER1|143=US,IL|1=ACCT1|6=0|11=A3|14=0|17=84618:9|18=G|20=0|37=0|38=9|39=8|40=4|41=0|44=1|48=52701|54=1|55=ZN|58=Outside the price bands|59=6|60=20261221-14:30:00.123|99=0.5|103=2179|107=ZNH7|110=2|150=8|151=0|167=FUT|210=3|432=20270319|548=X1|549=3|845=1.1|961=62|1028=N|5409=1|5906=A|6881=Y|9373=N|9553=1|9562=1.2
