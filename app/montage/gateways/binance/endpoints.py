"""Every request that is served, by its REST route and its method on the WebSocket API."""

from typing import Final

from montage.gateways.binance import (
    account,
    canceling,
    order_lists,
    past_orders,
    placing,
    tickers,
    trades,
)
from montage.gateways.binance.broadcast import depth
from montage.gateways.binance.calls import Call, Endpoint
from montage.gateways.binance.klines import klines
from montage.gateways.binance.spelling import Json, real_time_ms
from montage.gateways.binance.symbols import exchange_info


async def _ping(call: Call) -> Json:
    call.service.sequencer.ready_state()
    return {}


async def _time(call: Call) -> Json:
    return {"serverTime": real_time_ms()}


async def _system_status(call: Call) -> Json:
    is_ready = call.service.sequencer.is_ready
    return (
        {"status": 0, "msg": "normal"} if is_ready else {"status": 1, "msg": "system_maintenance"}
    )


async def _none(call: Call) -> list[Json]:
    """For a list of things that the venue has none of."""
    call.parameters.pass_over_the_rest()
    return []


async def _no_markets(call: Call) -> Json:
    lists = dict.fromkeys(("rateLimits", "exchangeFilters", "assets", "symbols"), await _none(call))
    return {"timezone": "UTC", "serverTime": real_time_ms(), **lists, "optionSymbols": []}


_SPOT: Final = (
    ("GET ping", "ping", Endpoint(_ping)),
    ("GET time", "time", Endpoint(_time)),
    ("GET exchangeInfo", "exchangeInfo", Endpoint(exchange_info)),
    ("GET depth", "depth", Endpoint(depth)),
    ("GET trades", "trades.recent", Endpoint(trades.recent_trades)),
    ("GET historicalTrades", "trades.historical", Endpoint(trades.historical_trades)),
    ("GET aggTrades", "trades.aggregate", Endpoint(trades.aggregate_trades)),
    ("GET klines", "klines", Endpoint(klines)),
    ("GET uiKlines", "uiKlines", Endpoint(klines)),
    ("GET avgPrice", "avgPrice", Endpoint(tickers.average_price)),
    ("GET ticker", "ticker", Endpoint(tickers.rolling_ticker)),
    ("GET ticker/24hr", "ticker.24hr", Endpoint(tickers.ticker_24hr)),
    ("GET ticker/tradingDay", "ticker.tradingDay", Endpoint(tickers.trading_day_ticker)),
    ("GET ticker/price", "ticker.price", Endpoint(tickers.price_ticker)),
    ("GET ticker/bookTicker", "ticker.book", Endpoint(tickers.book_ticker)),
    ("POST order", "order.place", Endpoint(placing.place_order, "trade")),
    ("POST order/test", "order.test", Endpoint(placing.test_order, "signed")),
    ("GET order", "order.status", Endpoint(past_orders.query_order, "signed")),
    ("DELETE order", "order.cancel", Endpoint(canceling.cancel_order, "trade")),
    (
        "POST order/cancelReplace",
        "order.cancelReplace",
        Endpoint(canceling.cancel_replace, "trade"),
    ),
    ("GET openOrders", "openOrders.status", Endpoint(past_orders.open_orders, "signed")),
    ("DELETE openOrders", "openOrders.cancelAll", Endpoint(canceling.cancel_open_orders, "trade")),
    ("GET allOrders", "allOrders", Endpoint(past_orders.all_orders, "signed")),
    ("POST orderList/oco", "orderList.place.oco", Endpoint(order_lists.place_oco, "trade")),
    ("POST order/oco", "orderList.place", Endpoint(order_lists.place_older_oco, "trade")),
    ("GET orderList", "orderList.status", Endpoint(past_orders.query_list, "signed")),
    ("DELETE orderList", "orderList.cancel", Endpoint(order_lists.cancel_list, "trade")),
    ("GET openOrderList", "openOrderLists.status", Endpoint(past_orders.open_lists, "signed")),
    ("GET allOrderList", "allOrderLists", Endpoint(past_orders.all_lists, "signed")),
    ("GET myTrades", "myTrades", Endpoint(past_orders.my_trades, "signed")),
    ("GET account", "account.status", Endpoint(account.account, "signed")),
    ("GET account/commission", "account.commission", Endpoint(account.commission, "signed")),
    ("GET rateLimit/order", "account.rateLimits.orders", Endpoint(_none, "signed")),
    ("GET myAllocations", "myAllocations", Endpoint(_none, "signed")),
)
METHODS: Final = {method: endpoint for _, method, endpoint in _SPOT}
ROUTES: Final = {
    **{route.replace(" ", " /api/v3/"): endpoint for route, _, endpoint in _SPOT},
    "GET /sapi/v1/system/status": Endpoint(_system_status),
    "GET /sapi/v1/capital/config/getall": Endpoint(account.coins, "signed"),
    "GET /sapi/v1/asset/tradeFee": Endpoint(account.trade_fees, "signed"),
    "GET /sapi/v1/margin/allPairs": Endpoint(_none),
    "GET /sapi/v1/margin/allAssets": Endpoint(_none),
    "GET /sapi/v1/margin/isolated/allPairs": Endpoint(_none),
    "GET /sapi/v1/spot/delist-schedule": Endpoint(_none),
    "GET /fapi/v1/exchangeInfo": Endpoint(_no_markets),
    "GET /dapi/v1/exchangeInfo": Endpoint(_no_markets),
    "GET /eapi/v1/exchangeInfo": Endpoint(_no_markets),
}
