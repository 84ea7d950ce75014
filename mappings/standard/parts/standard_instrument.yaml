about: The tags that name an instrument. The gateway finds the one instrument that fits them all.

fields:
  - {field: SecurityID, from: instrument.id}
  - {tag: 22}
  - {tag: 48}
  - {tag: 55}
  - {tag: 107}
  - {tag: 167}
  - {tag: 200}
  - {tag: 201}
  - {tag: 202}
  - {tag: 205}
  - {tag: 207}
  - {tag: 461}
  - {tag: 541}
