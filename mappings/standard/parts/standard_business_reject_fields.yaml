about: What ties a Business Message Reject to the client's request.
include: [standard_address]

fields:
  - {tag: 45,  from: gateway.request_seq_num, absent: 0}
  - {tag: 58,  from: gateway.text, max: 200}
  - {tag: 372, from: request.35}
  - {tag: 379, from: [request.584, request.11]}
  - {tag: 380, from: gateway.reason, default: 0}
