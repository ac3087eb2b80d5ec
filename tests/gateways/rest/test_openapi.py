"""Every route is called with its documented example, and must answer as documented."""

from jsonschema import Draft202012Validator

from montage.commands.catalog import REQUESTS
from support.servers import START, Server

FIRST = ["add_symbol", "add_participant", "order", "quote"]
LAST = ["amend", "cancel", "withdraw_quote", "cancel_all", "kill", "release_kill"]
LAST += ["halt_venue", "resume_venue", "delete_symbol", "rotate_key", "revoke_key"]
LAST += ["create_contest", "add_entrants", "get_contest", "open_round", "pause_round", "end_round"]
LAST += ["list_rounds", "export_round", "next_round"]


def check(document, schema, value):
    schema = {**schema, "components": document["components"]}
    Draft202012Validator.check_schema(schema)
    Draft202012Validator(schema).validate(value)


def check_response(document, operation, response):
    documented = operation["responses"][str(response.status_code)]
    if response.headers["content-type"] == "application/zip":
        assert documented["content"].keys() == {"application/zip"}
    elif "content" in documented:
        check(document, documented["content"]["application/json"]["schema"], response.json())


def symbol_for(name):
    if name == "get_wheel":
        return "PUT"
    return REQUESTS[name].example.get("symbol", "ACME") if name in REQUESTS else "ACME"


def prepare(venue, name):
    """Brings about the state that an example needs."""
    if name == "order":
        venue.symbol("CALL", rulebook="box")
        venue.symbol("PUT", rulebook="raes")
        venue.symbol("SMALL", rulebook="soes", rules={"restore_seconds": 1})
    elif name == "settle_symbol":
        venue.symbol("RAIN", rules={"max_price": 1})
    elif name == "reinstate":
        sides = {"bid": {"price": 1, "size": 100}, "ask": {"price": 2, "size": 100}}
        venue.do("MMA", "join_wheel", symbol="SMALL")
        venue.do("MMA", "quote", symbol="SMALL", **sides)
        venue.order(venue.participant(), "SMALL", "buy", 100)
        venue.do("operator", "set_clock", time="2027-01-05T15:00:01Z")


def test_examples_work_and_replies_match_their_schemas(tmp_path):
    with Server(tmp_path, None, "--manual-clock", START, "--allow-trouble") as venue:
        document = venue.get(None, "/openapi.json")
        routes = {
            operation["operationId"]: (method, path, operation)
            for path, methods in document["paths"].items()
            for method, operation in methods.items()
        }
        assert routes.keys() >= REQUESTS.keys()
        assert "HTTPValidationError" not in document["components"]["schemas"]
        middle = [name for name in routes if name not in (*FIRST, *LAST, "run_batch")]
        for name in [*FIRST, *middle, *LAST[:3], "run_batch", *LAST[3:]]:
            method, path, operation = routes[name]
            url = path.format(
                id=1, order_id=1, symbol=symbol_for(name), participant="MMA", kind="easy"
            )
            prepare(venue, name)
            if name == "respond":
                offer = {**REQUESTS["direct"].example, "to": "MMA"}
                url = path.format(
                    id=venue.do(venue.participant(), "direct", **offer)["order"]["order_id"]
                )
            body = operation.get("requestBody", {}).get("content", {}).get("application/json", {})
            if body:
                check(document, body["schema"], body["example"])
            who = "operator" if "Operator" in operation["tags"] else "MMA"
            query = "?order_id=1" if name == "report_order" else ""
            response = venue.call(who, method, url + query, body.get("example"))
            assert response.is_success, (name, response.text)
            check_response(document, operation, response)
            if name == "add_participant":
                venue.keys["MMA"] = response.json()["api_key"]
            check_response(document, operation, venue.call(None, method, f"{url}?nonsense=1"))
            check_response(document, operation, venue.call("operator", method, url, b"{"))
        assert "swagger" in venue.http.get("/docs").text
