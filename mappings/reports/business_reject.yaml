about: Business Level Reject.
sent_by: exchange
ilink2: {type: j}
ilink3: BusinessReject521
include: [report_header, business_reject_fields]

fields:
  - {tag: 45,  field: RefSeqNum,           as: integer, live: gateway.request_seq_num}
  - {tag: 58,  field: Text,                as: text, max: 200}
  - {tag: 372, field: RefMsgType,          as: text, live: request.35}
  - {tag: 379, field: BusinessRejectRefID, as: reference,
     live: [request.117, request.320, request.131, request.584, request.11]}
  - tag: 380
    field: BusinessRejectReason
    values:
      0: 0
      1: [1, 116]
      2: 2
      3: 3
      4: [4, 114, 131, 138]
      5: 5
      6: [6, 102, 103, 104, 105, 106, 107, 113]
      7: 7
    otherwise: 0

overrides:
  - {tag: 379, from: request.548, when: {35: s}}
  - {tag: 58, compose: "iLink 3 reason {BusinessRejectReason}: {Text}", max: 200}

unused:
  RefTagID: it names an iLink 3 tag, and iLink 2 did not send one here

cases:
  - name: a code that iLink 2 lacks is folded, and kept in the text
    request: 35=D|50=oper1|142=US|11=A1|1028=N|1031=Y
    gateway: {request_seq_num: 12}
    fields: {Text: Out of range, RefSeqNum: 500, RefMsgType: CX, BusinessRejectRefID: 41, BusinessRejectReason: 100}
    fix: "35=j|57=OPER1|143=US|45=12|58=iLink 3 reason 100: Out of range|372=D|379=A1|380=0|1028=N|1031=Y"
    back: {Text: "iLink 3 reason 100: Out of range", BusinessRejectReason: 0, SenderID: OPER1, Location: US,
           ManualOrderIndicator: 0, PartyDetailsListReqID: 0}

  - name: a credit control, with no text
    request: 35=AF|584=S1
    gateway: {request_seq_num: 13}
    fields: {SenderID: OPER1, BusinessRejectReason: 104, ManualOrderIndicator: 1, PartyDetailsListReqID: 0}
    fix: 35=j|57=OPER1|45=13|58=iLink 3 reason 104|372=AF|379=S1|380=6|1028=Y
    back: {Text: iLink 3 reason 104, BusinessRejectReason: 6}
