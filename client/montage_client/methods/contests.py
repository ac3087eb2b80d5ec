"""Running a contest, and the parts that one is made of."""

from collections.abc import Iterable, Mapping

from montage_client.binding import paged, single
from montage_client.calls import Call
from montage_client.contest_models import Contest, News
from montage_client.models import Amount, Json
from montage_client.spelling import loader

Rows = Iterable[Mapping[str, object]]


class Contests:
    @single
    def import_participants(
        self,
        /,
        rows: Rows,
        kind: str = "order_entry",
        *,
        funded: bool = False,
        deposits: Mapping[str, Amount] | None = None,
    ) -> Call[dict[str, str]]:
        """As the operator, add all of these or none. A row has an `id`, a `name` or both.

        It gives each one's API key, by id.
        """
        listed, given = [dict(row) for row in rows], dict(deposits or {})
        fields = {"rows": listed, "kind": kind, "funded": funded, "deposits": given}
        return Call("POST", "/v1/participant-imports", fields, _keys)

    @single
    def post_news(
        self, /, headline: str, symbol: str | None = None, change_percent: Amount = 0
    ) -> Call[News]:
        """As the operator, show everyone a headline, and move the agents' fundamental price."""
        fields = {"headline": headline, "symbol": symbol, "change_percent": change_percent}
        return Call("POST", "/v1/news", fields, loader(News))

    @paged
    def news(self, /) -> Call[News]:
        """The latest 100 headlines, oldest first."""
        return Call("GET", "/v1/news", {}, loader(News))

    @single
    def create_contest(
        self, /, title: str, cash: Amount, symbols: Rows, *, alert_amount: Amount | None = None
    ) -> Call[Contest]:
        """As the operator, make the venue a contest. A symbol has `symbol`, `price`, `shares`."""
        listed = [dict(each) for each in symbols]
        fields = {"title": title, "cash": cash, "symbols": listed, "alert_amount": alert_amount}
        return Call("POST", "/v1/contest", fields, loader(Contest))

    @single
    def add_entrants(self, /, rows: Rows) -> Call[dict[str, str]]:
        """As `import_participants`, with the contest's stake. A row may also have an `email`."""
        return Call("POST", "/v1/contest/entrants", {"rows": [dict(row) for row in rows]}, _keys)

    @single
    def contest(self, /) -> Call[Contest]:
        """The contest's terms, and where its round stands."""
        return Call("GET", "/v1/contest", {}, loader(Contest))

    @single
    def open_round(self, /) -> Call[Contest]:
        """As the operator, open the round, or go on after a pause."""
        return Call("POST", "/v1/contest/open", {}, loader(Contest))

    @single
    def pause_round(self, /) -> Call[Contest]:
        """As the operator, halt the venue."""
        return Call("POST", "/v1/contest/pause", {}, loader(Contest))

    @single
    def end_round(self, /, prices: Mapping[str, Amount] | None = None) -> Call[Contest]:
        """As the operator, settle each symbol: at its fundamental price, unless one is given."""
        return Call("POST", "/v1/contest/end", {"prices": dict(prices or {})}, loader(Contest))

    @single
    def next_round(self, /) -> Call[Contest]:
        """As the operator, give every entrant its first stake again, in a new round."""
        return Call("POST", "/v1/contest/rounds", {}, loader(Contest))


def _keys(body: Json) -> dict[str, str]:
    return {each["id"]: each["api_key"] for each in body["participants"]}
