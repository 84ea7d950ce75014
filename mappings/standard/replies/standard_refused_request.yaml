about: The gateway's own Business Message Reject, for a status request or a type that it does not take.
sent_by: gateway
standard: {type: j}
include: [standard_business_reject_fields]

cases:
  - name: a quote
    display_factor: "0.01"
    request: 35=i|117=Q1
    gateway: {request_seq_num: 12, reason: 3, text: Not taken}
    fix: 35=j|45=12|58=Not taken|372=i|380=3
