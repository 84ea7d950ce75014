about: CME answers some cancels and replaces with an order reject, though the order stays.
sent_by: exchange
standard: {type: 9}
ilink3: ExecutionReportReject523
only_when: {gateway.answers: [F, G]}
include: [standard_report_unused, standard_cancel_reject_fields]

fields:
  - {tag: 60, field: TransactTime, as: utc_timestamp}

overrides:
  - {tag: 58, compose: "CME reason {OrdRejReason}: {Text}", max: 200}

cases:
  - name: the order goes on working
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A2, orig_cl_ord_id: A1, order_id: 77, previous_status: 0, answers: G, status: 1,
              order_status: 1}
    fields: {TransactTime: 1797863400123000000, OrdRejReason: 2137, Text: Outside the limits}
    fix: "35=9|1=ACCT1|11=A2|37=77|39=1|41=A1|58=CME reason 2137: Outside the limits|60=20261221-14:30:00.123|102=2|434=2"
