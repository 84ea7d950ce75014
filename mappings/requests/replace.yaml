about: Order Cancel/Replace Request.
sent_by: client
ilink2: {type: G}
ilink3: OrderCancelReplaceRequest515
include: [request_header, order_terms, ilink3_only]
party_details: {from: [request, defaults], required: [204, 9702]}
# The first replace fixes in-flight mitigation for the order's life, so a later one need not repeat it.
inherit: [204, 9702, 9768]

fields:
  - {tag: 37,   field: OrderID,     as: decimal_id, required: true}
  - {tag: 9768, field: OFMOverride, as: yes_no, default: N}
  - {tag: 41}

cases:
  - name: every field of the request
    fix: 35=G|50=OPER1|142=CA,QC|1=ACCT1|11=A2|41=A1|37=99999999999999999|38=5|40=4|44=600025|99=600000|54=2|59=6|432=20270319|60=20261221-14:30:00|107=ESH7|110=2|210=3|1028=Y|9768=Y|18=G OB 1|5906=P|9373=Y|6881=N|5409=2|845=600024.000000001
    gateway: {now: 1797863400123456789, request_id: 42, seq_num: 4, party_id: 9}
    fields: {Price: 600025000000000, OrderQty: 5, SecurityID: 35903, Side: 2, SeqNum: 4, SenderID: OPER1, ClOrdID: A2,
             PartyDetailsListReqID: 9, OrderID: 99999999999999999, StopPx: 600000000000000, OrderRequestID: 42,
             SendingTimeEpoch: 1797863400123456789, Location: "CA,QC", MinQty: 2, DisplayQty: 3, ExpireDate: 20896,
             OrdType: 4, TimeInForce: 6, ManualOrderIndicator: 1, OFMOverride: 1, ExecInst: 7, ExecutionMode: P,
             LiquidityFlag: 1, ManagedOrder: 0, ShortSaleType: 2, DiscretionPrice: 600024000000001}
    back: {60: "20261221-14:30:00.123"}

  - name: in-flight mitigation is off unless asked for
    fix: 35=G|50=OPER1|142=US|1=ACCT1|11=A2|37=77|38=5|40=2|44=1|54=1|59=0|60=20261221-14:30:00|107=ESH7|1028=N
    fields: {Price: 1000000000, OrderQty: 5, SecurityID: 35903, Side: 1, SenderID: OPER1, ClOrdID: A2, OrderID: 77,
             Location: US, OrdType: 2, TimeInForce: 0, OFMOverride: 0}
    back: {9768: N, 60: "19700101-00:00:00.000"}
