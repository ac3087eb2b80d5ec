// Builds the page. Every string goes in as a text node, so nothing a user names can be markup.

const SVG_TAGS = new Set(["svg", "g", "path", "rect", "line", "text", "title"]);

export function h(tag, attributes = {}, ...children) {
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(3).filter((child) => child != null && child !== false));
  return element;
}

export function setText(element, text) {
  if (element.textContent !== String(text ?? "")) element.textContent = text ?? "";
}

export function button(label, onclick, attributes = {}) {
  return h("button", { type: "button", onclick, ...attributes }, label);
}

export function panel(id, title, tools, ...content) {
  return h("section", { id, class: "panel", "aria-label": title },
    h("header", {}, h("h2", {}, title), tools), h("div", { class: "body" }, content));
}

// Rows are kept by key and changed in place, so a button keeps its focus while prices move.
// A column is [heading, row => text, class]. `actions` gives a row's buttons as [label, onclick].
// Under a mouse a `steady` table keeps each row where it is. New rows go last, or wait if it is "closed".
export function table(columns, { key, empty, rowClass, actions, onOpen, steady }) {
  const body = h("tbody");
  const note = h("p", { class: "empty" }, empty);
  const headings = columns.map(([heading, , kind]) => h("th", { class: kind, scope: "col" }, heading));
  const last = actions && h("th", {}, h("span", { class: "unseen" }, "Actions"));
  const element = h("div", { class: "rows" }, h("table", {}, h("thead", {}, h("tr", {}, headings, last)), body), note);
  let lines = new Map();
  let latest = [];
  let isHeld = false;
  if (steady) {
    body.addEventListener("pointerenter", (event) => { isHeld = event.pointerType === "mouse"; });
    body.addEventListener("pointerleave", () => {
      isHeld = false;
      element.show(latest);
    });
  }

  function newLine() {
    const line = h("tr", {}, columns.map(([heading, , kind]) => h("td", { class: kind, "data-heading": heading })), actions && h("td", { class: "actions" }));
    if (onOpen) line.addEventListener("click", (event) => event.target.closest("button") || onOpen(line.row));
    return line;
  }

  function setActions(line) {
    const labels = actions(line.row).filter(Boolean).map(([label]) => label);
    if (String(labels) === line.labels) return;
    line.labels = String(labels);
    const run = (label) => actions(line.row).find((action) => action?.[0] === label)?.[1]();
    fill(line.lastChild, labels.map((label) => button(label, () => run(label))));
  }

  element.show = (rows) => {
    const focused = body.contains(document.activeElement) && document.activeElement.closest("tr");
    latest = rows;
    const given = new Map(rows.map((row, index) => [key ? key(row) : index, row]));
    const inPlace = isHeld && [...lines].map(([name, line]) => [name, given.get(name) ?? line.row]);
    const kept = new Map(inPlace ? [...inPlace, ...(steady === "closed" ? [] : given)] : given);
    for (const [name, line] of lines) if (!kept.has(name)) line.remove();
    let place = body.firstChild;
    for (const [name, row] of kept) {
      const line = lines.get(name) ?? newLine();
      line.row = row;
      const kind = `${rowClass?.(row) ?? ""}${onOpen ? " opens" : ""}${given.has(name) ? "" : " gone"}`;
      if (line.className !== kind) line.className = kind;
      columns.forEach(([, text], index) => setText(line.cells[index], text(row)));
      if (actions) setActions(line);
      if (line === place) place = place.nextSibling;
      else body.insertBefore(line, place);
      kept.set(name, line);
    }
    lines = kept;
    // A button that has done its work goes away, and a row that moves loses the focus.
    if (focused && !body.contains(document.activeElement)) (focused.isConnected ? focused : body).querySelector("button")?.focus({ preventScroll: true });
    note.hidden = kept.size > 0;
  };
  return element;
}

// `pages` maps each tab's name to its content.
export function tabs(label, pages, chosen) {
  const names = Object.keys(pages);
  const handles = names.map((name) => button(name, () => choose(name), { role: "tab" }));
  const sheets = names.map((name) => h("div", { role: "tabpanel", "aria-label": name, class: "body", tabindex: 0 }, pages[name]));
  const step = (event) => {
    const by = { ArrowRight: 1, ArrowLeft: names.length - 1 }[event.key];
    if (!by) return;
    const next = (names.indexOf(element.chosen) + by) % names.length;
    choose(names[next]);
    handles[next].focus();
  };
  const list = h("div", { role: "tablist", "aria-label": label, onkeydown: step }, handles);
  const element = h("div", { class: "tabs" }, list, sheets);
  function choose(name) {
    element.chosen = name;
    names.forEach((each, index) => {
      handles[index].setAttribute("aria-selected", each === name);
      handles[index].tabIndex = each === name ? 0 : -1;
      sheets[index].hidden = each !== name;
    });
    element.dispatchEvent(new Event("choose"));
  }
  choose(names.includes(chosen) ? chosen : names[0]);
  element.choose = choose;
  element.count = (name, count) => { handles[names.indexOf(name)].dataset.count = count || ""; };
  return element;
}

export function dialog(title, ...content) {
  const close = button("Close", () => element.close());
  const element = h("dialog", { "aria-label": title, onclose: () => element.remove() },
    h("header", {}, h("h2", {}, title), close), h("div", { class: "body" }, content));
  document.body.append(element);
  element.showModal();
  element.querySelector("input")?.focus();
  return element;
}
