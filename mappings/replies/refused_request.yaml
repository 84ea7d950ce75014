about: The gateway's own Business Level Reject, such as when the exchange cannot be reached.
sent_by: gateway
ilink2: {type: j}
include: [reply_header, business_reject_fields]

fields:
  - {tag: 380, from: gateway.reason}

cases:
  - name: the exchange cannot be reached
    request: 35=D|50=OPER1|142=US|11=A1|1028=N
    gateway: {request_seq_num: 12, reason: 4, text: Not sent}
    fix: 35=j|57=OPER1|143=US|45=12|58=Not sent|372=D|379=A1|380=4|1028=N

  - name: the request's memo comes back
    request: 35=D|11=A1|1028=N|5149=a note
    gateway: {request_seq_num: 12, reason: 0}
    fix: 35=j|45=12|372=D|379=A1|380=0|1028=N|5149=a note
