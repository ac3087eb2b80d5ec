"""The people in the rows of one sheet, and what was passed over."""

import re
from collections.abc import Iterator
from typing import Final, NamedTuple

from montage.errors import FatalError
from montage.files import class_words as words
from montage.files.class_headings import NAMING, Layout, folded, layout_of, with_other_addresses
from montage.files.notices import listed
from montage.files.person_cells import (
    ADDRESS,
    UNSAVED,
    check_readable,
    cleaned,
    read_id,
    read_name,
    split_address,
)
from montage.files.workbook import Line

MOST_TITLE_ROWS: Final = 100
_NAME_PARTS: Final = (*NAMING[:-1], "middle", "particle", "second_last", "preferred")
_NUMBERING: Final = re.compile(r"^(\d+[.)]|[-*•]) +")
_ADD_A_HEADER: Final = "add a header row, such as First name,Last name,Email"


class Entry(NamedTuple):
    row: int
    # Empty if the row has only an address.
    name: str
    email: str | None
    student_id: str | None


def find_header(lines: list[Line]) -> int | None:
    """A row with one known heading can be a title, so one with more comes first."""
    layouts = [layout_of(line.cells) for line in lines[:MOST_TITLE_ROWS]]
    for at, layout in enumerate(layouts):
        if len(layout) > 1:
            return at
    for at, layout in enumerate(layouts):
        # In a list with no header, "Student" beside a name is a role, row after row.
        if layout and (layouts[at + 1 : at + 2] != [layout] or "person" not in layout):
            return at
        if layout:
            break
    return None


class RowReader:
    def __init__(self, place: str, lines: list[Line]) -> None:
        self._place = place
        lines = [line._replace(cells=list(map(cleaned, line.cells))) for line in lines]
        self._lines = [line for line in lines if any(line.cells)]
        self._passed: dict[str, list[str]] = {}
        self._remarks: dict[str, None] = {}

    def entries(self) -> Iterator[Entry]:
        start = find_header(self._lines)
        return self._bare() if start is None else self._headed(start)

    def notices(self) -> list[str]:
        passed = [
            f"passed over {why}: row{'s' if rows[1:] else ''} {', '.join(rows)}"
            for why, rows in self._passed.items()
        ]
        return [f"{self._place}: {text}" for text in (*passed, *self._remarks)]

    def _pass_over(self, why: str, line: Line, text: str = "") -> None:
        shown = text or " ".join(filter(None, line.cells))
        self._passed.setdefault(why, []).append(f"{line.number} {shown[:40]!r}")

    def _fault(self, line: Line, cause: object) -> FatalError:
        return FatalError(f"{self._place}, row {line.number}: {cause}")

    def _headed(self, start: int) -> Iterator[Entry]:
        titles, header = self._lines[:start], self._lines[start]
        if len(addressed := list(filter(_has_address, titles))) > 2:
            cause = f"people stand above the header in row {header.number}; move it to the top"
            raise self._fault(addressed[0], cause)
        for line in titles:
            self._pass_over("what is above the header", line)
        body: list[Line] = []
        for line in self._lines[start + 1 :]:
            if folded(_lead(line)) == "inmeetingactivities":
                # Teams goes on to list everybody again, once for each time that they joined.
                self._pass_over("all from this title on", line)
                break
            is_repeat = list(filter(None, line.cells)) == list(filter(None, header.cells))
            if is_repeat or (not _has_address(line) and len(layout_of(line.cells)) > 1):
                yield from self._table(header, body, titles)
                self._pass_over("a further header", line)
                header, body = line, []
            else:
                body.append(line)
        yield from self._table(header, body, titles)

    def _layout(self, header: Line, body: list[Line]) -> Layout:
        layout = with_other_addresses(layout_of(header.cells), header.cells)
        for field in _NAME_PARTS:
            headings = [folded(header.cells[at]) for at in layout.get(field, [])]
            if len(set(headings)) < len(headings):
                heading = header.cells[layout[field][0]]
                cause = f"two columns are headed {heading!r}; keep one, with everybody in it"
                raise self._fault(header, cause)
        # Ids of two kinds must not be mixed, so all come from one column.
        ids = [at for at in layout.get("id", []) if any(_cell(line, at) for line in body)]
        layout["id"] = ids[:1]
        named = {
            field: layout[field][0]
            for field in NAMING[:-1]
            if any(_first(line, layout.get(field, [])) for line in body)
        }
        if list(named) in (["first"], ["last"]):
            heading = header.cells[min(named.values())]
            self._remarks[f"found only a part of each name, in the column {heading!r}"] = None
        used = {at for columns in layout.values() for at in columns}
        unused = [cell[:40] for at, cell in enumerate(header.cells) if cell and at not in used]
        if unused and body:
            self._remarks[f"passed over the {listed('column', unused)}"] = None
        for at, heading in enumerate(header.cells):
            if not heading and any(ADDRESS.fullmatch(_cell(line, at)) for line in body):
                self._remarks[f"passed over column {at + 1}, which has no heading"] = None
        return layout

    def _table(self, header: Line, body: list[Line], titles: list[Line]) -> Iterator[Entry]:
        layout = self._layout(header, body)
        own = [at for field in (*NAMING, "login", "id") for at in layout.get(field, [])]
        is_wide = 2 * sum(map(_is_lone, body)) <= len(body) and not _is_lone(header)
        are_plain = _are_plain(body)
        for line in body:
            filled = {at for at in own if _cell(line, at)}
            names = [_cell(line, at) for field in NAMING[:-1] for at in layout.get(field, [])]
            is_title = _is_lone(line) and any(line.cells == title.cells for title in titles)
            # A colon in another column, as in the section "Lab: A", makes no label of a row.
            can_be_prose = _is_lone(line) or next(filter(None, line.cells)) in names
            is_prose = can_be_prose and _is_prose(line, is_wide or are_plain)
            if line.is_hidden:
                self._pass_over("what is hidden", line)
            elif filled <= line.carried and not (_has_address(line) and not line.carried):
                self._pass_over("what names nobody new", line)
            elif is_title or is_prose or _is_summary(line, names):
                self._pass_over("what is not a person", line)
            else:
                self._check_place(line, header)
                try:
                    entry = _entry(line, layout)
                except ValueError as error:
                    raise self._fault(line, error) from None
                if is_wide and _is_lone(line) and not entry.email:
                    remark = f"took {entry.name!r}, alone in row {line.number}, for a person"
                    self._remarks[remark] = None
                if self._is_enrolled(line, layout, entry.name or entry.email or ""):
                    yield entry

    def _check_place(self, line: Line, header: Line | None) -> None:
        text = "".join(line.cells)
        if _is_lone(line) and words.is_staff(text):
            cause = f"{text!r} may head a list of staff; delete those rows, or add a Role column"
            raise self._fault(line, cause)
        if header and (extra := "".join(line.cells[len(header.cells) :])):
            cause = "has no heading; a name with a comma in it needs quotation marks"
            raise self._fault(line, f"{extra[:40]!r} {cause}")

    def _is_enrolled(self, line: Line, layout: Layout, name: str) -> bool:
        role, status = (_first(line, layout.get(field, [])) for field in ("role", "status"))
        if words.is_staff(role) or words.is_staff(status):
            self._pass_over("staff", line, name)
            return False
        if words.has_left(status):
            self._pass_over(f"the status {status[:40]!r}", line, name)
            return False
        if role and not words.is_student(role):
            self._remarks[f"took those with the role {role[:40]!r} for students"] = None
        return True

    def _bare(self) -> Iterator[Entry]:
        are_plain = _are_plain(self._lines)
        kept = []
        for line in self._lines:
            line = line._replace(cells=[_NUMBERING.sub("", cell) for cell in line.cells])
            if line.is_hidden:
                self._pass_over("what is hidden", line)
            elif _is_summary(line, line.cells) or _is_prose(line, are_plain):
                self._pass_over("what is not a person", line)
            else:
                kept.append(line)
        if kept[2:] and not _has_address(kept[0]) and all(map(_has_address, kept[1:])):
            cause = "it alone has no address, so may be a title or an unknown header"
            raise self._fault(kept[0], f"{cause}; {_ADD_A_HEADER}")
        if len(kept) == 1 and re.fullmatch(r"[^,@]+ [^,@]+, [^,@]+ [^,@]+", _lead(kept[0])):
            raise self._fault(kept[0], f"it may be one person or two; {_ADD_A_HEADER}")
        self._remarks["found no header, so read it as a list of names or addresses"] = None
        for line in kept:
            self._check_place(line, None)
            try:
                yield from _bare_entries(line)
            except ValueError as error:
                raise self._fault(line, error) from None


def _cell(line: Line, at: int) -> str:
    return line.cells[at] if at < len(line.cells) else ""


def _first(line: Line, columns: list[int]) -> str:
    return next(filter(None, (_cell(line, at) for at in columns)), "")


def _has_address(line: Line) -> bool:
    return any("@" in cell for cell in line.cells)


def _is_lone(line: Line) -> bool:
    return sum(map(bool, line.cells)) == 1


def _lead(line: Line) -> str:
    return _NUMBERING.sub("", next(filter(None, line.cells), ""))


def _are_plain(lines: list[Line]) -> bool:
    """Whether a digit is out of place, as it is not among "Team 1" and "Team 2"."""
    numbered = [line for line in lines if _is_lone(line) and re.search(r"\d", _lead(line))]
    return 2 * sum(not _has_address(line) for line in numbered) <= len(lines)


def _is_summary(line: Line, names: list[str]) -> bool:
    name = " ".join(each for each in names if re.search(r"[^\W\d]", each))
    return not _has_address(line) and words.is_summary(name or _lead(line))


def _is_prose(line: Line, are_plain: bool) -> bool:
    text = _lead(line)
    if text.startswith(UNSAVED):
        return False
    if not _is_lone(line):
        is_label = text.endswith(":") or text.startswith(("# ", "//"))
        return is_label or (not _has_address(line) and (": " in text or words.is_staff(text)))
    rest = ADDRESS.sub("", text).strip(" <>:") if "@" in text else text
    if rest != text and words.is_staff(rest):
        return True
    if words.is_title(rest) or len(rest.split()) > 9:
        return True
    return are_plain and "@" not in text and bool(re.search(r"\d", text))


def _entry(line: Line, layout: Layout) -> Entry:
    addresses: list[tuple[str, str]] = []
    parts: dict[str, str] = {}
    for cell in filter(None, (_cell(line, at) for at in layout.get("email", []))):
        check_readable(cell)
        text, address = split_address(cell)
        if address is None:
            raise ValueError(f"{cell[:80]!r} is not an e-mail address; correct it or clear it")
        addresses.append((text, address))
    for field in (*_NAME_PARTS, "id"):
        if field in layout:
            check_readable(cell := _first(line, layout[field]))
            parts[field], address = split_address(_NUMBERING.sub("", cell))
            addresses += [("", address)] if address else []
    for at in layout["login"]:
        if login := ADDRESS.fullmatch(_cell(line, at).lstrip("#")):
            addresses.append(("", login[1]))
    text, email = addresses[0] if addresses else ("", None)
    name = read_name(parts) or read_name({"full": text})
    if not (email or re.search(r"[^\W\d]", name)):
        raise ValueError("it has no name and no address; add one, or delete the row")
    return Entry(line.number, name, email, read_id(parts["id"]))


def _bare_entries(line: Line) -> Iterator[Entry]:
    cells = list(filter(None, line.cells))
    for cell in cells:
        check_readable(ADDRESS.sub("", cell) if cell.count("@") > 1 else cell)
    text = ", ".join(cells)
    if len({each.casefold() for each in ADDRESS.findall(text)}) > 1:
        # The recipients of a message, pasted on one line.
        pieces = re.findall(r"[^@]*@[^,;]*|[^@\s,;][^@]*", text)
        if not all(re.fullmatch(r"[,;\s]*([^<]*<\S+>|\S+@\S+)\s*", each) for each in pieces):
            raise ValueError(f"it has several addresses; {_ADD_A_HEADER}")
        people = [split_address(each.lstrip(",; ")) for each in pieces]
    else:
        split = list(map(split_address, cells))
        names = [name for name, _ in split if name]
        if names[1:] or (names and not re.search(r"[^\W\d]", names[0])):
            raise ValueError(f"cannot tell what {text[:60]!r} stands for; {_ADD_A_HEADER}")
        people = [("".join(names), next((address for _, address in split if address), None))]
    for name, address in people:
        yield Entry(line.number, read_name({"full": name}), address, None)
