"""Hands each application message to what answers it."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Final

from montage.access.rates import Rates
from montage.access.trouble import error_of
from montage.errors import ApiError
from montage.gateways.fix.checking import check_can_honour
from montage.gateways.fix.desk import Desk
from montage.gateways.fix.framing import Message
from montage.gateways.fix.many_orders import ManyOrders
from montage.gateways.fix.market_data import MarketData
from montage.gateways.fix.orders import Orders
from montage.gateways.fix.quotes import Quotes
from montage.gateways.fix.replies import business_reject
from montage.gateways.fix.securities import Securities
from montage.gateways.fix.switchboard import Switchboard
from montage.state.trouble import Fate
from montage_engine import Refusal

_CHANGE_ORDERS: Final = frozenset("DFGq")
TRADES: Final = _CHANGE_ORDERS | frozenset("SZ")

Answer = Callable[[Message], None]
Refuse = Callable[[Message, ApiError], None]


class Application:
    def __init__(self, desk: Desk, board: Switchboard, rates: Rates) -> None:
        session = self._session = desk.session
        self._rates = rates
        orders = self._orders = Orders(desk)
        many, quotes = ManyOrders(desk, orders), Quotes(desk)
        data = self._data = MarketData(session, board.watches)
        securities = self._securities = Securities(session, board.status_listeners)
        reject = partial(business_reject, session)
        self._unsupported = (_unsupported, reject)
        self._handlers: dict[str, tuple[Answer, Refuse]] = {
            "D": (orders.enter, orders.refuse_entry),
            "F": (orders.cancel, orders.refuse_change),
            "G": (orders.replace, orders.refuse_change),
            "H": (many.status, reject),
            "AF": (many.mass_status, reject),
            "q": (many.mass_cancel, many.refuse_mass_cancel),
            "S": (quotes.quote, quotes.refuse),
            "Z": (quotes.cancel, quotes.refuse),
            "a": (quotes.status, reject),
            "V": (data.request, data.refuse),
            "e": (securities.status, reject),
            "x": (securities.security_list, reject),
            "c": (securities.definition, reject),
        }

    def receive(self, message: Message) -> None:
        session, kind = self._session, message.kind
        if self._is_ignored(message):
            return
        answer, refuse = self._handlers.get(kind, self._unsupported)
        try:
            self._rates.charge(session.participant)
            if session.is_drop_copy and kind in TRADES:
                raise ApiError("forbidden", "a drop copy session cannot trade")
            check_can_honour(message, session.comp_id)
            answer(message)
        except Refusal as refusal:
            refuse(message, ApiError.of(refusal))
        except ApiError as error:
            refuse(message, error)

    def suffer(self, message: Message, fate: Fate) -> None:
        """With an unknown outcome, a business reject goes out in place of all the true answers."""
        if self._is_ignored(message):
            return
        if fate.is_applied:
            with self._session.silenced() if fate.kind == "unknown" else nullcontext():
                self.receive(message)
        if fate.kind == "unknown":
            business_reject(self._session, message, error_of(fate))
        elif fate.kind == "rate_limited":
            self._handlers.get(message.kind, self._unsupported)[1](message, error_of(fate))

    def close(self) -> None:
        self._data.close()
        self._securities.close()

    def _is_ignored(self, message: Message) -> bool:
        kind = message.kind
        # To reject a reject could go on for ever.
        return kind == "j" or (kind in _CHANGE_ORDERS and self._orders.is_repeat(message))


def _unsupported(message: Message) -> None:
    raise ApiError("unsupported_message", f"the venue does not take MsgType {message.kind}")
