about: What a bust (H) or a correction (G) adds to the report of a trade.

fields:
  - {tag: 19,  from: gateway.exec_ref_id, default: UNKNOWN}
  - {tag: 20,  version: "4.2", field: ExecType, values: {1: H, 2: G}}
  - {tag: 150, version: "4.4", field: ExecType, values: [G, H]}
