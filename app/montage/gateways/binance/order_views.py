"""The shapes in which Binance shows an order, or a list of them."""

from typing import Final

from montage.gateways.binance.spelling import Json, decimal, milliseconds, respelled
from montage.gateways.binance.stories import NOT_WORKING, Story, made_up_id
from montage.gateways.binance.symbols import self_trade_mode
from montage.wire.views import AuditEvent
from montage_engine import UNIT, parse_amount

_CONTINGENCIES: Final = {"oco": "OCO", "bracket": "OTO"}


def order_fields(story: Story) -> Json:
    """What every shape has."""
    latest, terms = story.latest, story.terms
    lasts = terms.get("time_in_force", "")
    view: Json = {
        "symbol": latest.symbol,
        "orderId": story.id,
        "orderListId": story.list_id,
        "clientOrderId": story.client_id,
        "price": respelled(latest.price),
        "origQty": respelled(latest.quantity),
        "executedQty": respelled(latest.filled_quantity),
        "origQuoteOrderQty": respelled(terms.get("quote_quantity")),
        "cummulativeQuoteQty": decimal(story.value),
        "status": story.status,
        "timeInForce": lasts.upper() if lasts in ("ioc", "fok") else "GTC",
        "type": story.kind,
        "side": "BUY" if latest.side == "buy" else "SELL",
        "workingTime": story.working_ms,
        "selfTradePreventionMode": self_trade_mode(terms.get("self_trade", "")),
    }
    if "trail_percent" in terms:
        view["trailingDelta"] = parse_amount(terms["trail_percent"]) * 100 // UNIT
        view["trailingTime"] = story.trailing_ms
    # A trailing stop's own `stop_price` moves. Binance's is the price at which it starts to trail.
    if stop := terms.get("trail_from" if "trail_percent" in terms else "stop_price"):
        view["stopPrice"] = respelled(stop)
    if terms.get("display_quantity"):
        view["icebergQty"] = respelled(terms["display_quantity"])
    for name in ("strategyId", "strategyType"):
        if (note := story.notes.get(name, "")).isdecimal() and len(note) < 20:
            view[name] = int(note)
    return view


def queried_view(story: Story) -> Json:
    return {
        "stopPrice": respelled(None),
        "icebergQty": respelled(None),
        **order_fields(story),
        "time": story.time_ms,
        "updateTime": milliseconds(story.latest.time),
        "isWorking": story.working_ms != NOT_WORKING,
    }


def placed_view(story: Story, shape: str = "RESULT", fills: list[Json] | None = None) -> Json:
    view = order_fields(story)
    if shape == "ACK":
        view = {name: view[name] for name in ("symbol", "orderId", "orderListId", "clientOrderId")}
    return view | {"transactTime": story.time_ms} | ({"fills": fills} if shape == "FULL" else {})


def fill_view(row: AuditEvent, quote_asset: str) -> Json:
    return {
        "price": respelled(row.execution_price),
        "qty": respelled(row.execution_quantity),
        "commission": respelled((row.detail or {}).get("fee")),
        "commissionAsset": quote_asset,
        "tradeId": row.execution_id,
    }


def cancel_id(story: Story) -> str:
    return f"{made_up_id(story.id)}-cancel"


def canceled_view(story: Story, request_id: str | None) -> Json:
    return order_fields(story) | {
        "origClientOrderId": story.client_id,
        "clientOrderId": request_id or cancel_id(story),
        "transactTime": milliseconds(story.latest.time),
    }


def list_view(members: list[Story]) -> Json:
    first, is_live = members[0], any(each.is_live for each in members)
    symbol = first.latest.symbol
    ended_ms = max(milliseconds(each.latest.time) for each in members)
    return {
        "orderListId": first.list_id,
        "contingencyType": _CONTINGENCIES[first.terms["link"]],
        "listStatusType": "EXEC_STARTED" if is_live else "ALL_DONE",
        "listOrderStatus": "EXECUTING" if is_live else "ALL_DONE",
        "listClientOrderId": first.notes.get("list", made_up_id(first.list_id)),
        "transactionTime": first.time_ms if is_live else ended_ms,
        "symbol": symbol,
        "orders": [
            {"symbol": symbol, "orderId": each.id, "clientOrderId": each.client_id}
            for each in members
        ],
    }


def canceled_list_view(members: list[Story], request_id: str | None) -> Json:
    reports = [canceled_view(each, request_id) for each in members]
    return list_view(members) | {"orderReports": reports}
