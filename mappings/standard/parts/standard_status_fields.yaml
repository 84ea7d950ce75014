about: What makes an Execution Report a status report.

fields:
  - {tag: 17,  constant: 0}
  - {tag: 20,  version: "4.2", constant: 3}
  - {tag: 150, version: "4.2", from: gateway.status}
  - {tag: 150, version: "4.4", constant: I}
  - {tag: 584, version: "4.4", from: request}
  - {tag: 790, version: "4.4", from: request}
  - {tag: 103, constant: 5, when: {gateway.status: 8}, unless: {gateway.previous_status: "*"}}
remove: [31, 32]

overrides:
  - {tag: 11, version: "4.2", from: gateway.last_cl_ord_id}
