about: The two Business Rejects that iLink 2 sent as a session-level Reject, a duplicate ClOrdID and the throttle.
sent_by: exchange
ilink2: {type: 3}
ilink3: BusinessReject521
only_when: {BusinessRejectReason: [8, 133]}
include: [report_header]

fields:
  - {tag: 45,  field: RefSeqNum, as: integer, live: gateway.request_seq_num}
  - {tag: 58,  field: Text,      as: text, max: 200}
  - {tag: 373, constant: 72, when: {BusinessRejectReason: 8}}

overrides:
  - {tag: 58, compose: "iLink 3 reason {BusinessRejectReason}: {Text}", max: 200}
  - {tag: 58, compose: "Volume Controls initiated Reject. iLink 3 reason {BusinessRejectReason}: {Text}", max: 200,
     when: {BusinessRejectReason: 8}}
  - {tag: 373, constant: 73, when: {BusinessRejectReason: 8, 35: [F, CA, Z]}}

unused:
  BusinessRejectReason: it chooses this table, and is in the text
  BusinessRejectRefID: &number a Reject names its request by number only
  RefMsgType: *number
  RefTagID: it names an iLink 3 tag, and iLink 2 did not send one here

cases:
  - name: a duplicate ClOrdID
    request: 35=D|50=oper1|142=US|11=A1|1028=N
    gateway: {request_seq_num: 12}
    fields: {Text: Duplicate ClOrdID, RefSeqNum: 500, BusinessRejectReason: 133}
    fix: "35=3|57=OPER1|143=US|45=12|58=iLink 3 reason 133: Duplicate ClOrdID|1028=N"
    back: {Text: "iLink 3 reason 133: Duplicate ClOrdID", RefSeqNum: , SenderID: OPER1, Location: US,
           ManualOrderIndicator: 0, PartyDetailsListReqID: 0}

  - name: an order that is throttled
    request: 35=D|11=A1
    gateway: {request_seq_num: 13}
    fields: {SenderID: OPER1, Location: US, BusinessRejectReason: 8, ManualOrderIndicator: 1, PartyDetailsListReqID: 0}
    fix: 35=3|57=OPER1|143=US|45=13|58=Volume Controls initiated Reject. iLink 3 reason 8|373=72|1028=Y
    back: {Text: Volume Controls initiated Reject. iLink 3 reason 8}

  - name: a cancel that is throttled
    request: 35=F|11=C1
    gateway: {request_seq_num: 14}
    fields: {BusinessRejectReason: 8, ManualOrderIndicator: 1, PartyDetailsListReqID: 0}
    fix: 35=3|45=14|58=Volume Controls initiated Reject. iLink 3 reason 8|373=73|1028=Y
    back: {Text: Volume Controls initiated Reject. iLink 3 reason 8}
