about: Execution Report that answers a status or mass status request.
sent_by: exchange
standard: {type: 8, when: {150: I}}
ilink3: ExecutionReportStatus532
include: [standard_execution, standard_status_fields]

fields:
  - {tag: 58,  field: Text, as: text, max: 200}
  - {tag: 912, version: "4.4", field: LastRptRequested, as: yes_no, when: {gateway.answers: AF}}

unused:
  ExecID: a status report has none of its own

cases:
  - name: the last answer to a mass status request
    version: "4.4"
    display_factor: "0.01"
    request: 35=AF|584=ALL
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: 0,
              order_status: 0, cum_qty: 0, leaves: 10, answers: AF}
    fields: {TransactTime: 1797863400123000000, LastRptRequested: 1}
    fix: 35=8|1=ACCT1|6=0|11=A1|14=0|17=0|37=77|38=10|39=0|40=2|44=6000.25|54=1|55=ES|59=0|60=20261221-14:30:00.123|150=I|151=10|200=202703|584=ALL|912=Y

  - name: in FIX 4.2 the ExecType is the status
    version: "4.2"
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: 1,
              order_status: 1, cum_qty: 4, leaves: 6, avg_px: 6000, answers: H}
    fields: {TransactTime: 1797863400123000000}
    fix: 35=8|1=ACCT1|6=6000|11=A1|14=4|17=0|20=3|37=77|38=10|39=1|40=2|44=6000.25|54=1|55=ES|59=0|60=20261221-14:30:00.123|150=1|151=6|200=202703
