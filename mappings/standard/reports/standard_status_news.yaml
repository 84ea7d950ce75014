about: What a status check of the gateway's own has shown. It may be the only answer that a request gets.
sent_by: exchange
standard: {type: 8}
ilink3: ExecutionReportStatus532
only_when: {gateway.answers: [nothing, D, F, G]}
include: [standard_execution, standard_restated, standard_replaced]

fields:
  - {tag: 58, field: Text, as: text, max: 200}

overrides:
  - {tag: 39,  from: gateway.status, when: {gateway.answers: [nothing, G], gateway.status: [6, E]}}
  - {tag: 150, constant: 0, when: {gateway.answers: D}, unless: {gateway.order_status: [4, 8, C]}}

unused:
  ExecID: a status report has none of its own

cases:
  - name: a fill was missed
    version: "4.4"
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: 1,
              order_status: 1, cum_qty: 4, leaves: 6, answers: nothing, exec_id: GW:5}
    fields: {TransactTime: 1797863400123000000}
    fix: 35=8|1=ACCT1|6=0|11=A1|14=4|17=GW:5|37=77|38=10|39=1|40=2|44=6000.25|54=1|55=ES|59=0|60=20261221-14:30:00.123|150=D|151=6|200=202703|378=4
