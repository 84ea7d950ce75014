about: Execution Report for a cancelled order, or for a replace that leaves nothing to fill.
sent_by: exchange
standard: {type: 8, when: {150: 4}}
ilink3: ExecutionReportCancel534
include: [standard_execution]

fields:
  - {tag: 39,  from: gateway.order_status}
  - {tag: 150, constant: 4}
  - {tag: 378, constant: 4, unless: {gateway.answers: [F, G]}}

overrides:
  - {tag: 39,  from: gateway.status, when: {gateway.order_status: 2}}
  - {tag: 150, constant: 5, when: {gateway.answers: G, gateway.order_status: 2}}
  - {tag: 58,  compose: "CME reason {ExecRestatementReason}", when: {ExecRestatementReason: "*"}}
  - {tag: 58,  constant: Cancelled by the gateway because the client disconnected, when: {gateway.cancel_reason: 100}}
  - {tag: 58,  constant: Cancelled by the gateway's operator, when: {gateway.cancel_reason: 106}}

cases:
  - name: a cancel by CME keeps what was filled
    version: "4.4"
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: 4,
              order_status: 4, cum_qty: 4, leaves: 0, avg_px: 6000.25, answers: nothing}
    fields: {ExecID: E1, TransactTime: 1797863400123000000, ExecRestatementReason: 100}
    fix: 35=8|1=ACCT1|6=6000.25|11=A1|14=4|17=E1|37=77|38=10|39=4|40=2|44=6000.25|54=1|55=ES|58=CME reason 100|59=0|60=20261221-14:30:00.123|150=4|151=0|200=202703|378=4

  - name: a replace that leaves nothing to fill
    version: "4.4"
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: 2,
              order_status: 2, cum_qty: 10, leaves: 0, avg_px: 6000.25, answers: G, orig_cl_ord_id: A0}
    fields: {ExecID: E1, TransactTime: 1797863400123000000}
    fix: 35=8|1=ACCT1|6=6000.25|11=A1|14=10|17=E1|37=77|38=10|39=2|40=2|41=A0|44=6000.25|54=1|55=ES|59=0|60=20261221-14:30:00.123|150=5|151=0|200=202703
