"""Class lists, in the shapes that schools' systems export."""

import unicodedata
import zipfile
from pathlib import Path

import pytest
from openpyxl import Workbook

from montage.errors import FatalError
from montage.files.class_list import Person, read_class_list

ZOE = ("Zoë Müller", "z@example.org", "007")
CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Quiz 1 (11)
    Points Possible,,,,,10.00
"Müller, Zoë",51,007,z@example.org,ECON 1,9
"King, Jr., Sam",52,,sking,ECON 1,8
"Student, Test",53,,0a1b2c,ECON 1,
"""


@pytest.fixture
def read(tmp_path):
    def read(content, saved_as="utf-8", **options):
        path = tmp_path / "class"
        if isinstance(content, Workbook):
            content.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode(saved_as))
        return read_class_list(path, **options)

    return read


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def names(people):
    return [person.name for person in people]


def test_the_example_is_read_with_no_notice(capsys):
    people = read_class_list(Path(__file__).parents[2] / "examples/class.csv")
    assert len(people) == 12
    assert people[0] == Person(2, "Zoë Sample", "zoe.sample@example.org", "00101")
    assert capsys.readouterr().err == ""


def test_canvas_loses_only_its_points_and_its_test_student(read, capsys):
    assert read(CANVAS) == [(3, *ZOE), (4, "Sam King Jr.", None, None)]
    assert "not a person: rows 2 'Points Possible 10.00', 5 'Student" in capsys.readouterr().err


@pytest.mark.parametrize(
    "header",
    [
        "First name,Surname,ID number,Email address",
        "Vorname,Name,Matrikelnummer,E-Mail-Adresse",
        "Prénom,Nom,N° étudiant,Adresse de courriel",
        "Nombre,Apellido(s),Número de ID,Dirección de correo",
        "Nome,Sobrenome,Matrícula,Endereço de email",
        "Nome,Cognome,Matricola,Indirizzo email",
        "Voornaam,Achternaam,Studentnummer,E-mailadres",
        "Förnamn,Efternamn,ID-nummer,E-postadress",
        "Etunimi,Sukunimi,Opiskelijanumero,Sähköposti",
        "What is your first name?,Your last name,Student ID,Campus e-mail",
    ],
)
def test_headings(read, header):
    assert read(f"{header}\nZoë,Müller,007,z@example.org\n") == [(2, *ZOE)]


@pytest.mark.parametrize(
    "text",
    [
        "OrgDefinedId,Username,Last Name,First Name,Email\n#007,#z,Müller,Zoë,z@example.org",
        "Name;Parent email;Email;ID\nZoë Müller;p@example.org;mailto:z@example.org;007",
        'Student Name|ID\nMüller, Zoë <z@example.org>|="007"',
        "Name,First name,ID,Email\nZoë Müller,Zoë,007,z@example.org",
        unicodedata.normalize("NFD", "Name,Email,ID\nZoë\x07  Müller\u202e,z@example.org,007"),
    ],
)
def test_layouts(read, text):
    assert read(text) == [(2, *ZOE)]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252", "mac_roman"])
def test_encodings(read, encoding):
    text = '"Last Name"\t"First Name"\t"Username"\t"Student ID"\r\nMüller\tZoë\tz\t007\r\n'
    assert read(text, encoding) == [(2, "Zoë Müller", None, "007")]


def test_accents_that_read_two_ways_need_an_encoding(read):
    with pytest.raises(FatalError, match=r"row 2: .*'Bjšrn' \(cp1252\) or 'Björn'"):
        read("Name\nBjörn", "mac_roman")
    assert names(read("Name\nBjörn", "mac_roman", encoding="mac_roman")) == ["Björn"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("First,Middle,Last,Preferred name\nAl,J,Lee,\nRob,K,Ray,Bo", ["Al J Lee", "Bo Ray"]),
        ("Voornaam,Tussenvoegsel,Achternaam\nJan,van,Dam", ["Jan van Dam"]),
        ("First name,Last name\n小明,王\nЮлия,Ли", ["王小明", "Юлия Ли"]),
        ("Name\nLee, Ann\nAnn Lee\nBo Ray, Jr.", ["Ann Lee", "Ann Lee", "Bo Ray Jr."]),
        ("Name\nMax\nJo Page\nAl List\nCount Li", ["Max", "Jo Page", "Al List", "Count Li"]),
        ("Econ 101\nLee, Ann\nBo Ray\nTotal: 2", ["Ann Lee", "Bo Ray"]),
        ("1. Ann Lee\n2. Bo Ray", ["Ann Lee", "Bo Ray"]),
        ("Name\n<b>Al O&#39;Day</b>&nbsp;\n\x1b[32mBo\x1b[0m", ["Al O'Day", "Bo"]),
        ("Last Name,First Name,HW\nDate,,1-Jan\nPoints,,10\nDate,Aki,9", ["Aki Date"]),
        ("Name,ID\nAnn,1\nNumber of students,1\nInstructor,Di Fox", ["Ann"]),
        ("Name\tRole\nAnn\tAttendee\n3. In-Meeting Activities\nName\tRole\nAnn\tAttendee", ["Ann"]),
        ("Timestamp,Username,Stock\n9:00,ann@example.org,IBM", ["ann"]),
        ("Section,Name\nLab: A,Ann", ["Ann"]),
        ("Teacher: d@example.org\nAnn: a@example.org", ["Ann"]),
        ("Team 1\nTeam 2", ["Team 1", "Team 2"]),
        ("ann.lee@example.org\nBo Ray,b@example.org", ["ann.lee", "Bo Ray"]),
        ('"Lee, Ann" <a@example.org>; Bo <b@example.org>; c@example.org', ["Ann Lee", "Bo", "c"]),
    ],
)
def test_names(read, text, expected):
    assert names(read(text)) == expected


def test_every_row_is_a_person_or_is_told_of(read, capsys, tmp_path):
    people = read(
        "Econ 101\n\nName,Email,Role,Status\nAnn Lee,a@example.org,Student\n"
        "Di Fox,d@example.org,Teacher\nName,Email,Role,Status\nCy Orr\n"
        "Ed Poe,e@example.org,Student,Withdrawn\nANN LEE,A@example.org\nTotal,4\nPage 1 of 1\n"
    )
    assert people == [(4, "Ann Lee", "a@example.org", None), (7, "Cy Orr", None, None)]
    assert capsys.readouterr().err.replace(f"montage: {tmp_path / 'class'}", "").splitlines() == [
        ": passed over what is above the header: row 1 'Econ 101'",
        ": passed over staff: row 5 'Di Fox'",
        ": passed over a further header: row 6 'Name Email Role Status'",
        ": passed over the status 'Withdrawn': row 8 'Ed Poe'",
        ": passed over what is not a person: rows 10 'Total 4', 11 'Page 1 of 1'",
        ": took 'Cy Orr', alone in row 7, for a person",
        ", rows 4 and 9: A@example.org is listed twice; kept once, as in row 4",
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Name,Email\nAnn,a@example.org\nBo,a@example.org", "rows 2 and 3: a@example.org is the"),
        ("Name,Email\nAnn,ann at home", "row 2: 'ann at home' is not an e-mail address"),
        ("Name,ID\nLee, Ann,7", "row 2: '7' has no heading"),
        ("Name,ID\nAnn,1.2E+11", "row 2: the id 1.2E.11 has lost its digits"),
        ("Name,ID,Class\nAnn,1,A\n,2,A", "row 3: it has no name and no address"),
        ("Name,Name\nAnn,Bo", "row 1: two columns are headed 'Name'"),
        ("Name\n" + "a" * 201, "row 2: the name .* has over 200 characters"),
        ("Ann,Lee\nBo,Ray", "row 1: cannot tell what 'Ann, Lee' stands for; add a header"),
        ("Teachers\nDi Fox\nAnn Lee", "row 1: 'Teachers' may head a list of staff"),
        ("Ann Lee, Bo Ray", "row 1: it may be one person or two"),
        ("Name,Email\n", "lists no students"),
        ("", "lists no students"),
        ("<html><table>", "neither CSV nor xlsx"),
        (b"\xd0\xcf\x11\xe0", "old .xls workbook"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "without a password"),
        (b"PK\x03\x04cut", "damaged workbook"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_faults(read, content, message):
    with pytest.raises(FatalError, match=message):
        read(content)


def test_too_many_people(read, monkeypatch):
    monkeypatch.setattr("montage.files.class_list._MOST_PEOPLE", 2)
    assert names(read("Ann\nBo")) == ["Ann", "Bo"]
    with pytest.raises(FatalError, match="more than 2 people"):
        read("Ann\nBo\nCy")


@pytest.mark.parametrize(
    ("part", "content", "message"),
    [
        ("content.xml", "", "OpenDocument"),
        ("Index/Document.iwa", "", "Numbers file"),
        ("word/document.xml", "", "not an xlsx workbook"),
        ("xl/workbook.xml", '<mergeCell ref="A1:XFD1048576"/>', "too large"),
    ],
)
def test_archives_that_are_refused(tmp_path, part, content, message):
    with zipfile.ZipFile(tmp_path / "class", "w") as archive:
        archive.writestr(part, content)
    with pytest.raises(FatalError, match=message):
        read_class_list(tmp_path / "class")


def test_a_large_archive_is_not_unpacked(read, monkeypatch):
    monkeypatch.setattr("montage.files.workbook._MOST_UNPACKED", 1000)
    with pytest.raises(FatalError, match="too large"):
        read(workbook(A=[["Name"], ["Ann"]]))


def test_a_workbook_is_read_as_it_is_shown(read, capsys):
    rows = [
        ["Name", None, "Email", "ID"],
        ["First", "Last"],
        ["Zoë", "Müller", "Write", 7],
        ["Bo", None, "b@example.org", 1.2e17],
        ["Cy", "Orr"],
        ["Di", "Fox", None, 12.0],
        [None, None, None, None, "late"],
    ]
    book = workbook(Notes=[["Bring a laptop"]], Class=rows)
    sheet = book["Class"]
    for merged in ("A1:B1", "C1:C2", "D1:D2", "B3:B4", "A6:A7", "B6:B7"):
        sheet.merge_cells(merged)
    sheet["C3"].hyperlink = "mailto:z@example.org?subject=Hello"
    sheet["C4"].hyperlink = "mailto:stale@example.org"
    sheet["D3"].number_format = "000"
    sheet["Z1048576"].number_format = "0"
    sheet.row_dimensions[5].hidden = True
    assert read(book) == [
        (3, *ZOE),
        (4, "Bo Müller", "b@example.org", "120000000000000000"),
        (6, "Di Fox", None, "12"),
    ]
    told = capsys.readouterr().err
    assert "passed over the sheet 'Notes'" in told
    assert "passed over what is hidden: row 5 'Cy Orr'" in told


def test_a_name_that_only_looks_like_a_formula_is_text(read):
    assert read("Name,Email\n=1+1,a@example.org\n") == [(2, "=1+1", "a@example.org", None)]


def test_a_formula_needs_its_saved_value(read, tmp_path):
    with pytest.raises(FatalError, match="sheet 'A', row 2: '=B2' is a formula with no value"):
        read(workbook(A=[["Name"], ["=B2"]]))
    with (
        zipfile.ZipFile(tmp_path / "class") as old,
        zipfile.ZipFile(tmp_path / "saved", "w") as new,
    ):
        for name in old.namelist():
            xml = old.read(name).replace(b"<v />", b"<v/>").replace(b"<v></v>", b"<v/>")
            new.writestr(name, xml.replace(b"><f>B2</f><v/>", b' t="str"><f>B2</f><v>Ann</v>'))
    assert read_class_list(tmp_path / "saved") == [(2, "Ann", None, None)]


def test_several_lists_need_a_sheet(read):
    book = workbook(A=[["Name"], ["Ann"]], B=[["b@example.org"]])
    with pytest.raises(FatalError, match="sheets 'A', 'B' could each be the class; give --sheet"):
        read(book)
    assert read(book, sheet="b") == [(1, "b", "b@example.org", None)]
    with pytest.raises(FatalError, match="no sheet 'C'; it has the sheets 'A', 'B'"):
        read(book, sheet="C")
