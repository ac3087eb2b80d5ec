"""Working the operator's pages, and checking that anyone could."""

from axe_playwright_python.base import AXE_SCRIPT

_VIOLATIONS = """async (part) => (await axe.run(part, {resultTypes: ["violations"]})).violations
    .flatMap(({id, nodes}) => nodes.map(({html}) => `${id}: ${html}`))"""
_CLIPPED = """part => [...part.querySelectorAll("*")]
    .filter((each) => each.getBoundingClientRect().right > innerWidth
        || (each.matches("div, td, p") && each.scrollWidth > each.clientWidth + 1))
    .map((each) => each.outerHTML.slice(0, 100))"""


def turn_to(page, name):
    pages = page.get_by_role("navigation", name="Operator's pages")
    pages.get_by_role("button", name=name, exact=True).click()


def card(page, name):
    return page.locator("#operator").get_by_role("region", name=name, exact=True)


def assert_accessible(page, part):
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    assert page.evaluate(_VIOLATIONS, part) == []


def assert_fits_a_phone(page, part):
    assert page.locator(part).evaluate(_CLIPPED) == []
