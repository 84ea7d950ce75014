about: >-
  A status report from the gateway's own records: for a request that was sent twice, or for an order that
  is not the client's to see.
sent_by: gateway
ilink2: {type: 8}
include: [reply_header, order_echo]

fields:
  - {tag: 1,    from: order, as: upper_text}
  - {tag: 11,   from: [gateway.cl_ord_id, request]}
  - {tag: 14,   from: gateway.cum_qty, default: 0}
  - {tag: 17,   constant: 0}
  - {tag: 20,   constant: 3}
  - {tag: 37,   from: [gateway.order_id, request], default: 0}
  - {tag: 38,   from: order, default: 0}
  - {tag: 39,   from: gateway.status, default: U}
  - {tag: 40,   from: order}
  - {tag: 44,   from: order}
  - {tag: 48,   from: instrument.id}
  - {tag: 54,   from: order, default: 1}
  - {tag: 59,   from: order}
  - {tag: 60,   from: gateway.now, as: utc_timestamp}
  - {tag: 150,  constant: I}
  - {tag: 151,  from: gateway.leaves, default: 0}
  - {tag: 584,  from: request}
  - {tag: 912,  constant: Y, when: {584: "*"}}
  - {tag: 9717, from: gateway.first_cl_ord_id, default: NA}

cases:
  - name: an order that is not found
    request: 35=H|50=OPER1|11=A1|37=77|54=2|1028=N
    gateway: {now: 1797863400123456789, text: Order Status Not Found}
    fix: 35=8|57=OPER1|6=0|11=A1|14=0|17=0|20=3|37=77|38=0|39=U|41=0|54=2|58=Order Status Not Found|60=20261221-14:30:00.123|150=I|151=0|1028=N|9717=NA

  - name: an order that was sent twice
    request: 35=D|1=ACCT1|11=A1|38=10|40=2|44=5|54=1|107=ESH7|1028=N
    gateway: {now: 1797863400123456789, cl_ord_id: A1, first_cl_ord_id: A1, order_id: 77, status: 1, cum_qty: 4, leaves: 6}
    fix: 35=8|1=ACCT1|6=0|11=A1|14=4|17=0|20=3|37=77|38=10|39=1|40=2|41=0|44=5|48=35903|54=1|55=ES|60=20261221-14:30:00.123|107=ESH7|150=I|151=6|167=FUT|1028=N|9717=A1

  - name: a mass status request that finds nothing
    request: 35=AF|584=S1|585=7|59=1|1028=N
    gateway: {now: 1797863400123456789}
    fix: 35=8|6=0|14=0|17=0|20=3|37=0|38=0|39=U|41=0|54=1|59=1|60=20261221-14:30:00.123|150=I|151=0|584=S1|912=Y|1028=N|9717=NA
