about: What ties a Business Level Reject to the client's request.

fields:
  - {tag: 45,   from: gateway.request_seq_num}
  - {tag: 372,  from: request.35}
  - {tag: 379,  from: [request.11, request.584], max: 32}
  - {tag: 1031, from: request}
  - {tag: 5149, from: request, max: 75, keep: right}
