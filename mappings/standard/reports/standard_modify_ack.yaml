about: Execution Report for a replaced order. If the gateway had given the replace up, it restates the order.
sent_by: exchange
standard: {type: 8, when: {150: 5}}
ilink3: ExecutionReportModify531
include: [standard_execution, standard_modified, standard_replaced]

cases:
  - name: with nothing filled, FIX 4.2 calls the order replaced
    version: "4.2"
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: 0,
              order_status: 0, cum_qty: 0, leaves: 10, answers: G, orig_cl_ord_id: A0}
    fields: {ExecID: E1, TransactTime: 1797863400123000000}
    fix: 35=8|1=ACCT1|6=0|11=A1|14=0|17=E1|20=0|31=0|32=0|37=77|38=10|39=5|40=2|41=A0|44=6000.25|54=1|55=ES|59=0|60=20261221-14:30:00.123|150=5|151=10|200=202703

  - name: FIX 4.4 calls it new
    version: "4.4"
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: 0,
              order_status: 0, cum_qty: 0, leaves: 10, answers: G, orig_cl_ord_id: A0}
    fields: {ExecID: E1, TransactTime: 1797863400123000000}
    fix: 35=8|1=ACCT1|6=0|11=A1|14=0|17=E1|37=77|38=10|39=0|40=2|41=A0|44=6000.25|54=1|55=ES|59=0|60=20261221-14:30:00.123|150=5|151=10|200=202703
