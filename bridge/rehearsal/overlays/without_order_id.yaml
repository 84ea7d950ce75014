about: Lets a cancel or a replace leave OrderID(37) out. CME then finds the order by its ClOrdID(11).
extends: [cancel, replace]
fields:
  - {tag: 37, field: OrderID, as: decimal_id}
