about: Business Message Reject, for a status request.
sent_by: exchange
standard: {type: j}
ilink3: BusinessReject521
include: [standard_report_unused, standard_business_reject_fields]

overrides:
  - {tag: 58, compose: "CME business reject {BusinessRejectReason}: {Text}", max: 200}

cases:
  - name: of a status request
    display_factor: "0.01"
    request: 35=H|11=A1
    gateway: {request_seq_num: 12, answers: H}
    fields: {BusinessRejectReason: 109, Text: Bad field}
    fix: "35=j|45=12|58=CME business reject 109: Bad field|372=H|379=A1|380=0"
