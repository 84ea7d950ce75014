about: A leg that came inside its spread's report.
include: [standard_leg]

fields:
  - {tag: 17, compose: "{LegExecID}:{LegSecurityID}TN{LegTradeID:07}"}
  - {tag: 31, field: LegLastPx,     as: client_price, of: LegSecurityID}
  - {tag: 32, field: LegLastQty,    as: integer}
  - {tag: 48, field: LegSecurityID, as: integer}
  - {tag: 54, field: LegSide,       as: enum}
  - {tag: 55, copy: LegSecurityID,  as: instrument, default: "[N/A]"}

unused:
  LegExecID: &id part of the ExecID that the leg is given
  LegTradeID: *id
