about: What every standard request carries, and where standard FIX may give what CME needs.
include: [request_header, standard_request_unused]

derive:
  - {tag: 50,   from: [50, party.12, party.11, party.36]}
  - {tag: 1,    from: [1, party.24], agree: true}
  - {tag: 76,   from: [76, party.1]}
  - {tag: 9702, from: [9702, 582], agree: true}
  - {tag: 204,  from: [204, 581], values: {1: 0, 2: 1, 3: 1}}
  - {tag: 204,  from: [204, 528], values: {A: 0, P: 1}}
  - {tag: 9707, from: [9707, 439, party.14, party.4]}
  - {tag: 79,   from: [79, 440], agree: true}
  - {tag: 9708, from: [9708], constant: GU, when: {9707: "*"}}

fields:
  - {tag: 60, as: utc_timestamp}
