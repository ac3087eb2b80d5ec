"""Working the console as a user does."""

MARKUP = "<img src=x onerror=alert(1)>"


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()
    return page.get_by_role("tabpanel", name=name, exact=True)


def send(form, **values):
    for name, value in values.items():
        field = form.locator(f'[name="{name.replace("__", ".")}"]')
        if field.first.get_attribute("type") == "radio":
            form.locator(f'[name="{name}"][value="{value}"]').check()
            continue
        if not field.is_visible():
            form.locator("summary").click()
        is_choice = field.evaluate("each => each.tagName") == "SELECT"
        field.select_option(value) if is_choice else field.fill(value)
    form.locator("[type=submit]").first.click()
