import json

import pytest

from epiphase.core.errors import InputError
from epiphase.store import keys
from tests.system.processes import environment, epiphase, epiphase_here


def test_keys_are_made_listed_and_revoked_with_no_server_running(tmp_path):
    folder = ("--data-dir", tmp_path / "data")
    key = epiphase("keys", "create", "Zoë", "--admin", *folder).stdout
    assert key.split() == [key.strip()]
    assert epiphase_here("keys", "revoke", "Zoë", *folder).returncode == 0
    (listed,) = json.loads(epiphase_here("keys", "list", "--json", *folder).stdout)
    assert (listed["name"], listed["admin"], bool(listed["revoked_at"])) == ("Zoë", True, True)


def test_one_of_a_users_keys_can_be_revoked(engine):
    with engine.begin() as db:
        old, new = keys.create(db, "ana"), keys.create(db, "ana")
        keys.revoke(db, "ana", keys.list_all(db)[0].id)
        assert (keys.holder(db, old), keys.holder(db, new)) == (None, ("ana", False))


def test_names_are_plain(engine):
    for name in ("", "local", "two\nlines", "ana ", "x" * 65):
        with engine.begin() as db, pytest.raises(InputError, match="name"):
            keys.create(db, name)


def test_servers_refuse_a_database_until_it_is_migrated(servers):
    env = environment(database_url=servers.empty_database(), broker_url=servers.broker_url)
    for command in ("api", "worker"):
        assert epiphase(command, env=env).stderr.endswith("Run `epiphase migrate`.\n")
    assert epiphase_here("migrate", env=env).returncode == 0
    assert "epiphase keys create" in epiphase("api", "--host=0.0.0.0", "--port=0", env=env).stderr


@pytest.mark.parametrize(
    ("arguments", "settings", "fix"),
    [
        (["api"], {}, "Set EPIPHASE_DATABASE_URL and EPIPHASE_BROKER_URL"),
        (["migrate"], {"database_url": "sqlite://"}, "must look like postgresql://"),
        (["migrate"], {"max_nodes": "many"}, "EPIPHASE_MAX_NODES"),
        (["migrate"], {"database_url": "postgresql:///x?host=/nonexistent"}, "does not answer"),
        (["backup", "new.zip", "--data-dir=mistyped"], {}, "There is no database in"),
        (["backup", "old.zip", "--data-dir=mistyped"], {}, "exists already"),
    ],
)
def test_a_wrong_set_up_is_explained_without_a_traceback(tmp_path, arguments, settings, fix):
    (tmp_path / "old.zip").touch()
    run = epiphase_here(*arguments, env=environment(**settings), cwd=tmp_path)
    assert run.returncode
    assert fix in run.stderr
    assert "Traceback" not in run.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["old.zip"]
