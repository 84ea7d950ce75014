about: The gateway's own reject of a cancel or a replace.
sent_by: gateway
ilink2: {type: 9}
include: [reply_header, request_echo]

fields:
  - {tag: 1,   from: request, as: upper_text, when: {35: G}}
  - {tag: 11,  from: request}
  - {tag: 17,  from: gateway.exec_id}
  - {tag: 37,  from: request}
  - {tag: 39,  constant: U}
  - {tag: 48,  from: instrument.id}
  - {tag: 60,  from: gateway.now, as: utc_timestamp}
  - {tag: 102, from: gateway.reason}
  - {tag: 107, from: request}
  - {tag: 434, constant: 1}

overrides:
  - {tag: 434, constant: 2, when: {35: G}}

cases:
  - name: a cancel whose OrderID is no number
    request: 35=F|1=ACCT1|11=C1|41=A1|37=NONE|107=ESH7|1028=Y
    gateway: {now: 1797863400123456789, exec_id: "GW:2", reason: 2045}
    fix: 35=9|11=C1|17=GW:2|37=NONE|39=U|41=A1|48=35903|60=20261221-14:30:00.123|102=2045|107=ESH7|434=1|1028=Y

  - name: a replace of another client's order
    request: 35=G|1=acct1|11=A2|37=77|107=ESH7|1028=N
    gateway: {now: 1797863400123456789, exec_id: "GW:3", reason: 2048}
    fix: 35=9|1=ACCT1|11=A2|17=GW:3|37=77|39=U|41=0|48=35903|60=20261221-14:30:00.123|102=2048|107=ESH7|434=2|1028=N
