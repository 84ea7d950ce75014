about: What ties a Business Level Reject to the client's request.

fields:
  - {tag: 45,   from: gateway.request_seq_num}
  - {tag: 372,  from: request.35}
  - {tag: 379,  from: [request.117, request.320, request.131, request.584, request.11], max: 32}
  - {tag: 1031, from: request}
  - {tag: 5149, from: request, max: 75, keep: right}

overrides:
  - {tag: 379, from: request.548, max: 32, when: {35: s}}
