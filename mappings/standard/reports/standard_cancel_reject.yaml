about: Order Cancel Reject for a cancel.
sent_by: exchange
standard: {type: 9, when: {434: 1}}
ilink3: OrderCancelReject535
include: [standard_report_unused, standard_cancel_reject_fields]

fields:
  - {tag: 60, field: TransactTime, as: utc_timestamp}

overrides:
  - {tag: 58,  compose: "CME reason {CxlRejReason}: {Text}", max: 200}
  - {tag: 434, constant: 1, unless: {gateway.answers: [F, G]}}

cases:
  - name: too late to cancel
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A2, orig_cl_ord_id: A1, order_id: 77, previous_status: 0, answers: F, status: 2,
              order_status: 2}
    fields: {TransactTime: 1797863400123000000, CxlRejReason: 2045, Text: Not on the book}
    fix: "35=9|1=ACCT1|11=A2|37=77|39=2|41=A1|58=CME reason 2045: Not on the book|60=20261221-14:30:00.123|102=0|434=1"
