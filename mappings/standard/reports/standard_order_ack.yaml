about: Execution Report for a new order. CME sends a second when a stop is triggered, which restates the order.
sent_by: exchange
standard: {type: 8, when: {150: 0}}
ilink3: ExecutionReportNew522
include: [standard_execution]

fields:
  - {tag: 39,  from: gateway.order_status}
  - {tag: 150, constant: 0}
  - {tag: 378, constant: 3, when: {gateway.previous_status: [0, 1, 2, 4, 8, C]}}

overrides:
  - {tag: 39,  from: gateway.status, when: {gateway.previous_status: [0, 1, 2, 4, 8, C]}}
  - {tag: 150, constant: D, when: {gateway.previous_status: [0, 1, 2, 4, 8, C]}}

cases:
  - name: an ack in FIX 4.2, with the client's own names for the instrument
    version: "4.2"
    display_factor: "0.01"
    order: 1=ACCT1|22=8|40=2|48=35903|50=TRADER7|55=ES|59=6|142=GB|167=FUT|200=202703|205=19|207=XCME|432=20270319
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: 0,
              order_status: 0, cum_qty: 0, leaves: 10}
    fields: {ExecID: E1, TransactTime: 1797863400123000000, DisplayQty: 2}
    fix: 35=8|57=TRADER7|143=GB|1=ACCT1|6=0|11=A1|14=0|17=E1|20=0|22=8|31=0|32=0|37=77|38=10|39=0|40=2|44=6000.25|48=35903|54=1|55=ES|59=6|60=20261221-14:30:00.123|111=2|150=0|151=10|167=FUT|200=202703|205=19|207=XCME|432=20270319

  - name: a stop that is triggered
    version: "4.4"
    display_factor: "0.01"
    order: 1=ACCT1|40=2|55=ES|59=0|200=202703
    gateway: {cl_ord_id: A1, order_id: 77, side: 1, order_qty: 10, price: 600025000000000, status: 0,
              order_status: 0, cum_qty: 0, leaves: 10, previous_status: 0}
    fields: {ExecID: E1, TransactTime: 1797863400123000000}
    fix: 35=8|1=ACCT1|6=0|11=A1|14=0|17=E1|37=77|38=10|39=0|40=2|44=6000.25|54=1|55=ES|59=0|60=20261221-14:30:00.123|150=D|151=10|200=202703|378=3
