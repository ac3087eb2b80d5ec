"""Each query's path and reply."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any, Final, NamedTuple

from montage.queries import accounts, contests, making, market_data, orders
from montage.queries.base import Reading
from montage.wire import contest_views, public, views
from montage.wire.views import Page


class QueryRoute(NamedTuple):
    """`ask` takes the names in the path, and as it needs them the `sender` and the `query`."""

    path: str
    ask: Callable[..., Reading]
    reply: Any
    tag: str
    other_statuses: tuple[int, ...] = ()

    def arguments(self) -> dict[str, Any]:
        return dict(_annotations(self.ask))


@cache
def _annotations(ask: Callable[..., Reading]) -> dict[str, Any]:
    return {name: each.annotation for name, each in inspect.signature(ask).parameters.items()}


QUERIES: Final = (
    QueryRoute("/v1/orders", orders.list_orders, Page[views.Order], "Orders"),
    QueryRoute(
        "/v1/orders/{order_id}", orders.get_order, views.OrderWithExecutions, "Orders", (404,)
    ),
    QueryRoute("/v1/quotes", making.list_quotes, Page[views.Quote], "Quotes"),
    QueryRoute("/v1/quotes/{symbol}", making.get_quote, views.Quote, "Quotes", (404,)),
    QueryRoute("/v1/makers", making.list_makers, Page[views.Standing], "Quotes"),
    QueryRoute("/v1/inbox", orders.list_inbox, Page[views.InboxItem], "Orders"),
    QueryRoute("/v1/executions", orders.list_executions, Page[views.Execution], "History"),
    QueryRoute("/v1/audit", orders.list_audit_events, Page[views.AuditEvent], "History"),
    QueryRoute("/v1/alerts", orders.list_alerts, Page[views.Alert], "Operator"),
    QueryRoute("/v1/wheels/{symbol}", making.get_wheel, views.Wheel, "Operator", (404,)),
    QueryRoute("/v1/participants", accounts.list_participants, Page[views.Participant], "Operator"),
    QueryRoute(
        "/v1/participants/{participant}",
        accounts.get_participant,
        views.Participant,
        "Account",
        (404,),
    ),
    QueryRoute("/v1/positions", accounts.list_positions, Page[views.Position], "Account"),
    QueryRoute("/v1/balances", accounts.list_balances, Page[views.Balance], "Account", (404,)),
    QueryRoute(
        "/v1/borrow-lists", accounts.list_borrow_lists, Page[views.BorrowList], "Account", (404,)
    ),
    QueryRoute("/v1/symbols", market_data.list_symbols, Page[public.Symbol], "Market data"),
    QueryRoute(
        "/v1/symbols/{symbol}", market_data.get_symbol, public.Symbol, "Market data", (404,)
    ),
    QueryRoute(
        "/v1/symbols/{symbol}/book", market_data.get_book, public.Book, "Market data", (404,)
    ),
    QueryRoute(
        "/v1/symbols/{symbol}/montage",
        market_data.get_montage,
        public.Montage,
        "Market data",
        (404,),
    ),
    QueryRoute(
        "/v1/symbols/{symbol}/trades",
        market_data.list_trades,
        Page[public.Trade],
        "Market data",
        (404,),
    ),
    QueryRoute("/v1/news", contests.list_news, Page[public.News], "Market data"),
    QueryRoute(
        "/v1/fundamentals", contests.list_fundamentals, Page[contest_views.Fundamental], "Operator"
    ),
    QueryRoute("/v1/contest", contests.get_contest, contest_views.Contest, "Market data", (404,)),
    QueryRoute(
        "/v1/contest/rounds", contests.list_rounds, Page[contest_views.Round], "Operator", (404,)
    ),
    QueryRoute("/v1/clock", market_data.get_clock, public.Clock, "Market data"),
    QueryRoute(
        "/v1/symbols/{symbol}/statistics",
        market_data.get_statistics,
        public.Statistics,
        "Market data",
        (404,),
    ),
    QueryRoute(
        "/v1/symbols/{symbol}/candles",
        market_data.list_candles,
        Page[public.Candle],
        "Market data",
        (404,),
    ),
)
