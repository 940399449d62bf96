"""API keys, and the tokens that browsers hold in their place. A user is a name, and may hold several keys."""

import hashlib
import re
import secrets
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, delete, exists, func, insert, select, update

from epiphase.core.errors import InputError
from epiphase.store.errors import NotFoundError
from epiphase.store.tables import keys, sign_ins


class User(NamedTuple):
    name: str
    admin: bool


class Key(NamedTuple):
    id: int
    name: str
    admin: bool
    created_at: datetime
    revoked_at: datetime | None


LOCAL_USER = User("local", admin=True)
"""Whoever uses a server that has no keys."""


def create(db: Connection, name: str, *, admin: bool = False) -> str:
    """A new key. Only its hash is kept."""
    if not re.fullmatch(r"\w[\w .@+'-]{0,63}", name) or name.endswith(" "):
        raise InputError("name", "must be 1 to 64 letters, digits, spaces or .@+'-_, and start with a letter or digit")
    if name == LOCAL_USER.name:
        raise InputError("name", f"{name} owns what was submitted before there were keys; choose another name")
    key = f"epi_{secrets.token_urlsafe(32)}"
    db.execute(insert(keys).values(name=name, digest=_digest(key), admin=admin))
    return key


def revoke(db: Connection, name: str, key_id: int | None = None) -> int:
    """Revoke all of a user's keys, or one of them, and return how many that was. The rows stay, for `any_made`."""
    chosen = update(keys).where(keys.c.name == name, keys.c.revoked_at.is_(None))
    if key_id is not None:
        chosen = chosen.where(keys.c.id == key_id)
    if not (count := db.execute(chosen.values(revoked_at=func.now())).rowcount):
        raise NotFoundError(f"{name} has no such key in use; `epiphase keys list` shows the keys.")
    return count


def list_all(db: Connection) -> list[Key]:
    return [Key(*row) for row in db.execute(select(*keys.c[Key._fields]).order_by(keys.c.id))]


def holder(db: Connection, key: str) -> User | None:
    """The user of a key that has not been revoked."""
    found = select(keys.c.name, keys.c.admin).where(keys.c.digest == _digest(key), keys.c.revoked_at.is_(None))
    row = db.execute(found).first()
    return User(*row) if row else None


def sign_in(db: Connection, key: str, lasting: timedelta) -> str | None:
    """A new token, if the key is in use. It ends after that time, or with the key. Only its hash is kept."""
    key_id = db.scalar(select(keys.c.id).where(keys.c.digest == _digest(key), keys.c.revoked_at.is_(None)))
    if key_id is None:
        return None
    token = secrets.token_urlsafe(32)
    db.execute(delete(sign_ins).where(sign_ins.c.expires_at < func.now()))
    db.execute(insert(sign_ins).values(digest=_digest(token), key_id=key_id, expires_at=func.now() + lasting))
    return token


def signed_in(db: Connection, token: str) -> User | None:
    current = (sign_ins.c.digest == _digest(token)) & (sign_ins.c.expires_at > func.now())
    row = db.execute(
        select(keys.c.name, keys.c.admin).join(sign_ins).where(current, keys.c.revoked_at.is_(None))
    ).first()
    return User(*row) if row else None


def sign_out(db: Connection, token: str) -> None:
    db.execute(delete(sign_ins).where(sign_ins.c.digest == _digest(token)))


def any_made(db: Connection) -> bool:
    return bool(db.scalar(select(exists().select_from(keys))))


def _digest(key: str) -> str:
    # A key is 256 random bits, so a slow, salted hash would add nothing.
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()
