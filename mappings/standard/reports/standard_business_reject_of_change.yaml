about: A Business Reject of a cancel or a replace, as an Order Cancel Reject.
sent_by: exchange
standard: {type: 9}
ilink3: BusinessReject521
only_when: {gateway.answers: [F, G]}
include: [standard_report_unused, standard_cancel_reject_fields]

overrides:
  - {tag: 58, compose: "CME business reject {BusinessRejectReason}: {Text}", max: 200}

cases:
  - name: the cancel is rejected
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A2, orig_cl_ord_id: A1, order_id: 77, previous_status: 0, answers: F, status: 0,
              order_status: 0, now: 1797863400123000000}
    fields: {BusinessRejectReason: 109, Text: Bad field}
    fix: "35=9|1=ACCT1|11=A2|37=77|39=0|41=A1|58=CME business reject 109: Bad field|60=20261221-14:30:00.123|102=2|434=1"
