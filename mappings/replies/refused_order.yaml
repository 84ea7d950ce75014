about: The gateway's own reject of an order, in the form that CME gave it.
sent_by: gateway
ilink2: {type: 8}
include: [reply_header, order_echo]

fields:
  - {tag: 11,  from: request}
  - {tag: 14,  constant: 0}
  - {tag: 17,  from: gateway.exec_id}
  - {tag: 37,  constant: 0}
  - {tag: 38,  from: request}
  - {tag: 39,  constant: 8}
  - {tag: 40,  from: request}
  - {tag: 44,  from: request}
  # CME always sent 48 and 55, and clients read them without looking.
  - {tag: 48,  from: [instrument.id, request], default: 0}
  - {tag: 54,  from: request}
  - {tag: 55,  from: [instrument.group, request], default: "[N/A]"}
  - {tag: 59,  from: request, default: 0}
  - {tag: 60,  from: gateway.now, as: utc_timestamp}
  - {tag: 99,  from: request}
  - {tag: 103, from: gateway.reason}
  - {tag: 107, from: request}
  - {tag: 150, constant: 8}
  - {tag: 151, constant: 0}
  - {tag: 167, from: [instrument.type, request]}
  - {tag: 432, from: request, default: "00000000"}

cases:
  - name: an unknown instrument
    request: 35=D|50=oper1|142=US|1=ACCT1|11=A1|38=1|40=2|44=5|54=1|55=XX|107=XXH7|1028=N
    gateway: {now: 1797863400123456789, exec_id: "GW:1", reason: 2047, text: Unknown}
    fix: 35=8|57=OPER1|143=US|1=ACCT1|6=0|11=A1|14=0|17=GW:1|20=0|37=0|38=1|39=8|40=2|41=0|44=5|48=0|54=1|55=XX|58=Unknown|59=0|60=20261221-14:30:00.123|103=2047|107=XXH7|150=8|151=0|432=00000000|1028=N

  - name: an unknown instrument, with no product group either
    request: 35=D|11=A1|38=1|40=1|54=1|107=XXH7
    gateway: {now: 1797863400123456789, exec_id: "GW:1", reason: 2047}
    fix: 35=8|6=0|11=A1|14=0|17=GW:1|20=0|37=0|38=1|39=8|40=1|41=0|48=0|54=1|55=[N/A]|59=0|60=20261221-14:30:00.123|103=2047|107=XXH7|150=8|151=0|432=00000000

  - name: a stop-limit order over a limit, whose instrument is known
    request: 35=D|1=ACCT1|11=A1|38=9|40=4|44=5|54=2|55=XX|59=1|99=6|107=ESH7|167=OPT|819=1|1598=0|1731=GRP|1028=N
    gateway: {now: 1797863400123456789, exec_id: "GW:2", reason: 3}
    fix: 35=8|1=ACCT1|6=0|11=A1|14=0|17=GW:2|20=0|37=0|38=9|39=8|40=4|41=0|44=5|48=35903|54=2|55=ES|59=1|60=20261221-14:30:00.123|99=6|103=3|107=ESH7|150=8|151=0|167=FUT|432=00000000|819=1|1028=N|1598=0|1731=GRP
