about: What makes an Execution Report the confirmation of a replace.

overrides:
  - {tag: 150, constant: 5, when: {gateway.answers: G}, unless: {gateway.order_status: [4, 8, C]}}
  - {tag: 39,  version: "4.2", constant: 5, when: {gateway.answers: G, gateway.status: 0}}
