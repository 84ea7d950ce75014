about: Lets a cancel name another session of the firm, whose orders or quotes it is for.
extends: [cancel, mass_cancel, quote_cancel]
fields:
  - {tag: 9937, field: OrigOrderUser, as: text}
