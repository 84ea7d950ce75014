about: What a rejected cancel and a rejected replace have in common.
include: [report_header, request_echo]

fields:
  - {tag: 11,  field: ClOrdID,      as: text}
  - {tag: 17,  field: ExecID,       as: text}
  - {tag: 37,  field: OrderID,      as: decimal_id}
  - {tag: 58,  field: Text,         as: text, max: 200}
  - {tag: 60,  field: TransactTime, as: utc_timestamp}
  - {tag: 48,  from: instrument.id}
  - {tag: 107, from: instrument.name}

overrides:
  - {tag: 37, from: request, when: {OrderID: 0}}
