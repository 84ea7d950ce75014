about: A Business Reject of an order, as the order reject that a standard client waits for.
sent_by: exchange
standard: {type: 8}
ilink3: BusinessReject521
only_when: {gateway.answers: D}
include: [standard_report_unused, standard_order_state, standard_order_reject_fields]

overrides:
  - {tag: 58, compose: "CME business reject {BusinessRejectReason}: {Text}", max: 200}
  - {tag: 103, constant: 1, when: {BusinessRejectReason: 2}}
  - {tag: 103, constant: 6, when: {BusinessRejectReason: 133}}

cases:
  - name: the order is rejected
    version: "4.4"
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: 8,
              order_status: 8, cum_qty: 0, leaves: 0, answers: D, exec_id: GW:5, now: 1797863400123000000}
    fields: {BusinessRejectReason: 109, Text: Bad field}
    fix: "35=8|1=ACCT1|6=0|11=A1|14=0|17=GW:5|37=77|38=10|39=8|40=2|44=6000.25|54=1|55=ES|58=CME business reject 109: Bad field|59=0|60=20261221-14:30:00.123|103=99|150=8|151=0|200=202703"
