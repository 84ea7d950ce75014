about: Execution Report for an order that CME rejected.
sent_by: exchange
standard: {type: 8, when: {150: 8}}
ilink3: ExecutionReportReject523
include: [standard_execution, standard_order_reject_fields]

overrides:
  - {tag: 58,  compose: "CME reason {OrdRejReason}: {Text}", max: 200}
  - {tag: 103, constant: 1, when: {OrdRejReason: 2047}}
  - {tag: 103, constant: 2, when: {OrdRejReason: 1003}}

cases:
  - name: CME's code goes in the text
    version: "4.4"
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: 8,
              order_status: 8, cum_qty: 0, leaves: 0}
    fields: {ExecID: E1, TransactTime: 1797863400123000000, OrdRejReason: 2137, Text: Outside the limits}
    fix: "35=8|1=ACCT1|6=0|11=A1|14=0|17=E1|37=77|38=10|39=8|40=2|44=6000.25|54=1|55=ES|58=CME reason 2137: Outside the limits|59=0|60=20261221-14:30:00.123|103=99|150=8|151=0|200=202703"
