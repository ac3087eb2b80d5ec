"""Which columns of a class list hold what, in the languages that schools export in."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Final

from montage.files.columns import squeezed

# The columns of each field, the likeliest first.
Layout = dict[str, list[int]]

# Spelled as `folded` gives them. The earlier outranks the later.
_HEADINGS: Final = {
    "full": """fullname studentname studentfullname displayname nameofstudent participantname
        learnername sortablename lastnamefirstname lastfirst namelastfirst firstandlastname
        firstnamelastname firstnamesurname surnamefirstname vollstandigername namevorname
        nachnamevorname vornamenachname vorundnachname nomcomplet nomprenom nometprenom prenomnom
        prenometnom nombrecompleto nombreyapellidos apellidosynombre apellidosnombre
        apellidosynombres nombresyapellidos nombredelalumno nomecompleto nomedoaluno nominativo
        cognomeenome nomeecognome cognomenome volledigenaam fuldenavn fuldtnavn fulltnavn
        fullstandigtnamn kokonimi 姓名 氏名 фио""",
    # The whole name, or whichever part of it has no column of its own.
    "name": "name names nom nombre nome naam navn namn nimi nafn 名前 이름",
    "person": """student students learner pupil participant participants member schuler schulerin
        studierende studierender teilnehmer teilnehmerin teilnehmende etudiant etudiante eleve
        alumno alumna alumnoa estudiante aluno aluna estudante studente alunno leerling deelnemer
        elev studerende opiskelija oppilas""",
    "first": """firstname first givenname givennames firstnames forename forenames fname vorname
        vornamen prenom prenoms nombres nombredepila primernombre primeironome nomeproprio voornaam
        voornamen fornavn fornamn etunimi etunimet fornafn имя 名""",
    "middle": """middlename middlenames middle middleinitial mi zweitervorname deuxiemeprenom
        segundonombre nomedomeio secondonome mellemnavn mellomnavn mellannamn""",
    "particle": "tussenvoegsel tussenvoegsels voorvoegsel voorvoegsels namenszusatz",
    "last": """lastname last surname familyname lname nachname familienname nomdefamille apellidos
        apellido primerapellido apellido1 apellidopaterno sobrenome apelido apelidos ultimonome
        cognome achternaam familienaam efternavn etternavn efternamn sukunimi eftirnafn
        фамилия 姓""",
    "second_last": "segundoapellido apellido2 apellidomaterno",
    "preferred": """preferredname preferredfirstname preferred chosenname chosenfirstname knownas
        goesby rufname prenomusuel prenomdusage nombrepreferido nomesocial roepnaam tilltalsnamn
        kaldenavn kutsumanimi""",
    "email": """email emailaddress mail emails emailadresse mailadresse adresseemail adressemail
        courriel adressedecourriel adressecourriel mel adresseelectronique correo correoelectronico
        direcciondecorreo direcciondecorreoelectronico enderecodeemail correioeletronico
        indirizzoemail postaelettronica emailadres epost epostadresse epostadress epostaddress
        sahkoposti sahkopostiosoite netfang почта 邮箱 メールアドレス""",
    "login": """sisloginid loginid login username userprincipalname upn participantid benutzername
        anmeldename nomdutilisateur nombredeusuario gebruikersnaam brugernavn brukernavn""",
    "id": """studentid studentnumber studentno studentidnumber sisuserid sisid orgdefinedid idnumber
        bannerid universityid emplid matrikelnummer matrikelnr matrnr idnummer numeroetudiant
        numerodetudiant netudiant noetudiant numerodidentification matricule matricula numerodeid
        numerodematricula numerodealuno numerodeidentificacao matricola codiceidentificativo
        studentnummer studentnr leerlingnummer studienummer elevnummer opiskelijanumero
        tunnistenumero 学号 id userid""",
    "role": """role roles courserole usertype rolle rollen rol ruolo ruoli papel papeis funcao roll
        roller rooli""",
    "status": "registrationstatus regstatus enrollmentstatus enrolmentstatus status statut estado",
}
_FIELDS: Final = {
    spelling: (field, rank)
    for field, spellings in _HEADINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
NAMING: Final = ("full", "name", "person", "first", "last", "email")
_ASIDE: Final = re.compile(r"\([^()]*\)|\[[^][]*\]")
# As in a form's question, "What is your e-mail address?"
_LEAD: Final = re.compile(r"(?:whatis|pleaseenter|enter)?(?:your|students?|legal)*")
_MAIL: Final = re.compile("mail|courriel|correo|epost")
_OF_ANOTHER: Final = re.compile(
    "parent|guardian|mother|father|advis|teacher|instructor|tutor|emergency|eltern|lehr|padre|"
    "madre|respons|genitor|ouder|mailing|sent|verified|confirmed"
)


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Without case, accents or punctuation."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return squeezed(unicodedata.normalize("NFC", bare))


def layout_of(cells: Sequence[str]) -> Layout:
    """Empty unless the row is a header."""
    if any("@" in cell and " " not in cell for cell in cells):
        return {}
    found = sorted((known, at) for at, cell in enumerate(cells) if (known := _field(cell)))
    layout: Layout = {}
    for (field, _), at in found:
        layout.setdefault(field, []).append(at)
    return {} if layout.keys().isdisjoint((*NAMING, "login")) else layout


@lru_cache(maxsize=4096)
def _field(heading: str) -> tuple[str, int] | None:
    whole = folded(heading)
    if _OF_ANOTHER.search(whole):
        return None
    plain = folded(_ASIDE.sub("", heading))
    for spelling in (whole, plain, _LEAD.sub("", plain, count=1)):
        if spelling in _FIELDS:
            return _FIELDS[spelling]
    return None


def with_other_addresses(layout: Layout, cells: Sequence[str]) -> Layout:
    """Such as "Campus e-mail", which is too loose a match to make a row a header."""
    loose = [
        at
        for at, cell in enumerate(cells)
        if _MAIL.search(folded(cell)) and not _OF_ANOTHER.search(folded(cell)) and not _field(cell)
    ]
    return layout | {"login": loose + layout.get("login", [])}
