"""Making one request as each person, and judging what came of it."""

import io
import re
import zipfile
from typing import NamedTuple

from django.db import connection

from integrity.accounts.models import Role
from tests.product.demo_plant import MARK, rolled_back

SIGNED_OUT = "signed out"
# Each person's role at the demo site, and at the other one.
ROLES = {
    "viewer": (Role.VIEWER, 0),
    "engineer": (Role.ENGINEER, 0),
    "approver": (Role.APPROVER, 0),
    "administrator": (Role.ADMINISTRATOR, 0),
    "visitor": (Role.VIEWER, Role.ADMINISTRATOR),
    "outsider": (0, Role.ADMINISTRATOR),
    "nobody": (0, 0),
    SIGNED_OUT: (0, 0),
}
STRANGERS = ("outsider", "nobody", SIGNED_OUT)
WRITE = re.compile(r'(?:INSERT (?:OR \w+ )?INTO|UPDATE|DELETE FROM) "(?!django_session)(\w+)"')


def people_for(need):
    return [*ROLES, "everywhere"] if need == "everywhere" else list(ROLES)


def is_allowed(who, need, at_demo_site=True):
    if need == "public" or who == SIGNED_OUT:
        return need == "public"
    if need in ("anyone", "owner", "everywhere"):
        return {"anyone": who, "owner": "viewer", "everywhere": "everywhere"}[need] == who
    return (ROLES[who][0] if at_demo_site else max(ROLES[who])) >= Role[need.upper()]


class Outcome(NamedTuple):
    response: object
    text: str
    changed: list[str]

    @property
    def status(self):
        return self.response.status_code

    @property
    def asks_to_sign_in(self):
        return self.status == 401 or "/login/?next=" in self.response.get("Location", "")

    def __str__(self):
        return f"{self.status} {self.response.get('Location', '')} {self.text[:300] if self.text[:1] == '{' else ''}"


def attempt(send, *arguments, **options):
    """Make a request, see which tables it left changed, and undo it."""
    written = set()

    def note(execute, sql, *rest):
        written.update(WRITE.findall(sql))
        return execute(sql, *rest)

    with rolled_back():
        with connection.execute_wrapper(note):
            response = send(*arguments, **options)
            text = _text_of(response)
        after = {table: _rows(table) for table in written}
    return Outcome(response, text, [table for table, rows in after.items() if rows != _rows(table)])


def _rows(table):
    with connection.cursor() as cursor:
        cursor.execute(f'SELECT * FROM "{table}" ORDER BY 1')
        return cursor.fetchall()


def _text_of(response):
    content = response.getvalue()
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as workbook:
            content = b"".join(map(workbook.read, workbook.namelist()))
    # A calendar folds its long lines.
    return content.decode(errors="replace").replace("\r\n ", "")


def assert_discreet(who, outcome):
    shown = who in STRANGERS and re.search(f".{{0,80}}{MARK}", outcome.text, re.I)
    assert not shown, f"{who} is shown {shown[0]!r} at {outcome.response.wsgi_request.get_full_path()}"


def judge(who, allowed, outcome, refusals=(403, 404)):
    request = outcome.response.wsgi_request
    what = f"{request.method} {request.get_full_path()} as {who}: {outcome}"
    if allowed:
        assert outcome.status < 400 and not outcome.asks_to_sign_in, f"Wrongly refused: {what}"
    else:
        assert outcome.asks_to_sign_in if who == SIGNED_OUT else outcome.status in refusals, f"Not refused: {what}"
        assert not outcome.changed, f"Changed {outcome.changed}: {what}"
    assert_discreet(who, outcome)
