about: What an execution report takes from the stored order and from the instrument file.
include: [request_echo]

fields:
  - {tag: 1,    from: request, as: upper_text}
  - {tag: 6,    constant: 0}
  - {tag: 20,   constant: 0}
  - {tag: 55,   from: instrument.group}
  - {tag: 107,  from: instrument.name}
  - {tag: 167,  from: instrument.type}
  - {tag: 78,   constant: 1, when: {79: "*"}}
  - {tag: 79,   from: request}
  - {tag: 819,  from: request}
  - {tag: 1598, from: request}
  - {tag: 1731, from: request, max: 20, keep: right}
  - {tag: 8000, from: request}
