"""The words by which a row of a class list shows that it is not a student's."""

import re
from typing import Final

from montage.files.class_headings import folded

_STAFF: Final = re.compile(
    r"(non)?(editing|co)?(teacher|instructor|organi[sz]er|owner)s?|ta|teachingassistant|lecturer|"
    r"professora?|faculty|staff|tutor|grader|observer|(course)?(designer|builder|creator)|manager|"
    r"admin(istrator)?|lehr(er|kraft|ende)\w*|dozent\w*|trainer\w*|kursleit\w+|besitzer|"
    r"enseignante?s?\w*|professeure?s?|profesor\w*|docent\w*|insegnante|leraar|l(a|æ)rer|larare|"
    r"underviser|opettaja|kennari"
)
_STUDENT: Final = re.compile(
    r"student\w*|studier\w+|studerende|learner|pupil|member|attendee|presenter|participante?|"
    r"schuler\w*|teilnehm\w+|mitglied|etudiante?|eleve?|alumn\w+|estud\w+|alun\w+|leerling|"
    r"opiskelija|oppilas|nemandi"
)
_GONE: Final = re.compile(
    r"(web)?drop\w*|withdr[ae]w\w*|cancell?ed|deleted|inactive|suspended|unenrolled|waitlist\w*|"
    r"abgemeldet|desinscrite?|baja"
)
_SUMMARY: Final = re.compile(
    r"(grand|sub)?(totals?|totale|totaal|totalt)(de|of)?(students?|enrolled|count|alumnos)?\d*|"
    r"(gesamt|summe|anzahl|insgesamt|ialt|yhteensa|effectif|aantal|antal|antall|count)\d*|"
    r"(class|overall)?average|durchschnitt|moyenne|promedio|(max)?points(possible)?|(due)?date|"
    r"(total)?numberof\w+|endof(file|list|report)|studenttest|teststudent|\w*previewuser"
)
_TITLE: Final = re.compile(
    r"(?i)^(#|//|sep=|[-=*_ ]+$)|:( |$)|^(page|seite|página) \d|^\d+ (students|people|rows)|"
    r"^(group|section|class|gruppe|klasse|groupe|classe|grupo|gruppo|groep) \w{1,3}$|"
    r"\b(roster|list|liste|lista|\w+[nrs]liste|report|generated|exported|printed|confidential)\b"
)


def is_staff(role: str) -> bool:
    return not is_student(role) and any(map(_STAFF.fullmatch, _roles(role)))


def is_student(role: str) -> bool:
    return any(map(_STUDENT.fullmatch, _roles(role)))


def _roles(cell: str) -> list[str]:
    return [folded(each).removesuffix("enrollment") for each in re.split("[,;/]", cell)]


def has_left(status: str) -> bool:
    return _GONE.fullmatch(folded(status)) is not None


def is_summary(name: str) -> bool:
    """A gradebook's own row, or the student whom Canvas and Blackboard make up for a preview."""
    return _SUMMARY.fullmatch(folded(name)) is not None


def is_title(text: str) -> bool:
    """List is also a surname, so with its capital it counts only after Class or Student."""
    return _TITLE.search(re.sub(r"(?<![Cc]lass )(?<!Student )\bList\b", "", text)) is not None
