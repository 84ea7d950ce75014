about: The terms of an order, as a new order and a replace both state them.
include: [standard_request, standard_instrument]
party_details: {from: [request], required: [1, 204, 9702]}

derive:
  - {tag: 111, from: [111, 210, 1138], agree: true}
  # An allocation must be of the whole order.
  - {tag: 80,  from: [80, 38], agree: true, when: {80: "*"}}
  # CME has no fill-or-kill for futures. Fill-and-kill for no less than the whole quantity is the same.
  - {tag: 110, from: [38], when: {59: 4}}

fields:
  - {tag: 11,  as: text, max: 64, required: true}
  - {field: ClOrdID, from: gateway.cl_ord_id}
  - {field: OrderRequestID, from: gateway.request_id}
  # An order for the mirror image of a listed spread goes on the other side.
  - {tag: 54,  field: Side,        enum: side, required: true, live: gateway.side}
  - {tag: 38,  field: OrderQty,    as: quantity, required: true}
  - {tag: 40,  field: OrdType,     enum: order_type, required: true}
  - {tag: 44,  field: Price,       as: client_price, when: {40: [2, 4]}, required: true}
  - {tag: 99,  field: StopPx,      as: client_price, when: {40: [3, 4]}, required: true}
  - {tag: 59,  field: TimeInForce, values: {0: 0, 1: 1, 3: 3, 4: 3, 6: 6}, default: 0}
  - {tag: 432, field: ExpireDate,  as: date, when: {59: 6}, required: true}
  - {tag: 110, field: MinQty,      as: quantity, absent: 0}
  - {tag: 111, field: DisplayQty,  as: quantity, absent: 0}
  - {tag: 21}
  - {tag: 78,  as: integer, min: 0, max: 1}
  - {tag: 563, values: [0, 1, 2]}

  # Not held and held ask nothing of an exchange.
  - {tag: 18,  values: [1, 5]}
  - {tag: 126, refused: an order can end only with a day; use ExpireDate(432)}
  - {tag: 152, refused: give the quantity in OrderQty(38)}
  - {tag: 168, refused: an order works as soon as it is sent}
  - {tag: 211, refused: CME has no pegged orders}
  - {tag: 336, refused: an order cannot be kept to some trading sessions}
  - {tag: 386, refused: an order cannot be kept to some trading sessions}
  - {tag: 388, refused: CME has no discretionary orders for futures and options}
  - {tag: 389, refused: CME has no discretionary orders for futures and options}
  - {tag: 516, refused: give the quantity in OrderQty(38)}
  - {tag: 566, refused: a spread is priced as a whole}
  - {tag: 640, refused: a spread is priced as a whole}
  - {tag: 847, refused: the gateway runs no algorithms}
