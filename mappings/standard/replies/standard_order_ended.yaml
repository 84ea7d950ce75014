about: The report for an order that has ended without one, as by a mass cancel.
sent_by: gateway
standard: {type: 8}
include: [standard_order_state, standard_restated]

cases:
  - name: after a mass cancel
    version: "4.4"
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: 4,
              order_status: 4, cum_qty: 0, leaves: 0, answers: nothing, exec_id: GW:5, now: 1797863400123000000}
    fix: 35=8|1=ACCT1|6=0|11=A1|14=0|17=GW:5|37=77|38=10|39=4|40=2|44=6000.25|54=1|55=ES|59=0|60=20261221-14:30:00.123|150=4|151=0|200=202703|378=4
