about: Execution Report for an order that expired (C), or for the rest of an immediate one (4).
sent_by: exchange
standard: {type: 8, when: {150: C}}
ilink3: ExecutionReportElimination524
include: [standard_execution]

fields:
  - {tag: 39,  from: gateway.order_status}
  - {tag: 150, constant: 4}

overrides:
  - {tag: 150, constant: C, when: {gateway.order_status: C}}

cases:
  - name: a day order expires
    version: "4.4"
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: C,
              order_status: C, cum_qty: 0, leaves: 0}
    fields: {ExecID: E1, TransactTime: 1797863400123000000}
    fix: 35=8|1=ACCT1|6=0|11=A1|14=0|17=E1|37=77|38=10|39=C|40=2|44=6000.25|54=1|55=ES|59=0|60=20261221-14:30:00.123|150=C|151=0|200=202703
