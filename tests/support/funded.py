"""Funded participants on a real server."""

import uuid


def unique(start):
    return f"{start}{uuid.uuid4().hex[:8].upper()}"


def funded(venue, deposits, **fields):
    fields = {"id": unique("F"), "kind": "order_entry", "funded": True, **fields}
    venue.keys[fields["id"]] = venue.ok("operator", "POST", "/v1/participants", fields)["api_key"]
    for asset, amount in deposits.items():
        venue.do("operator", "deposit", participant=fields["id"], asset=asset, amount=amount)
    return fields["id"]


def trade(venue, symbol, buyer, seller, quantity, price):
    """The seller is the maker."""
    venue.order(seller, symbol, "sell", quantity, price)
    order = venue.order(buyer, symbol, "buy", quantity, price)
    assert order["status"] == "filled"
    return order["executions"][0]["execution_id"]


def columns(rows, names):
    return [tuple(row[name] for name in names.split()) for row in rows]
