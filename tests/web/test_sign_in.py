from datetime import timedelta

import pytest

from epiphase.store import keys
from epiphase.store.tables import sign_ins
from tests.system import specs
from tests.system.waiting import submit

PAGES = ("/", "/experiments", "/thresholds", "/networks")
HTML = {"Accept": "text/html"}


@pytest.fixture
def key(engine):
    with engine.begin() as db:
        return keys.create(db, "member")


def sign_in(client, key, target="/", **options):
    return client.post("/sign-in", data={"key": key, "next": target}, follow_redirects=False, **options)


def test_without_keys_every_page_is_open(client):
    for path in PAGES:
        reply = client.get(path)
        assert reply.status_code == 200 and "Sign out" not in reply.text


def test_a_stranger_is_led_to_sign_in_and_back(idle_client, key):
    for path in PAGES:
        assert idle_client.get(path).status_code == idle_client.post(path).status_code == 401
    asked = idle_client.get("/experiments?owner=member", headers=HTML)
    assert (asked.url.path, asked.url.params["next"]) == ("/sign-in", "/experiments?owner=member")
    assert idle_client.get("/static/site.css").status_code == 200
    assert "unknown or revoked" in sign_in(idle_client, "epi_wrong").text
    reply = sign_in(idle_client, key, asked.url.params["next"])
    assert reply.headers["Location"] == "/experiments?owner=member"
    assert "HttpOnly" in reply.headers["Set-Cookie"] and "SameSite=lax" in reply.headers["Set-Cookie"]
    assert key not in idle_client.get("/").text
    assert idle_client.get("/v1/experiments").status_code == 200


def test_signing_out_and_revoking_both_close_the_door(idle_client, key, engine):
    sign_in(idle_client, key)
    idle_client.post("/sign-out")
    assert idle_client.get("/").status_code == 401
    sign_in(idle_client, key)
    with engine.begin() as db:
        keys.revoke(db, "member")
    assert idle_client.get("/").status_code == 401


def test_signing_in_leads_only_to_this_site(idle_client, key):
    for target in ("//other.example", "/\\other.example", "https://other.example", "/\t/other.example"):
        assert sign_in(idle_client, key, target).headers["Location"] == "/"


@pytest.mark.parametrize("foreign", [{"Origin": "http://localhost:3000"}, {"Sec-Fetch-Site": "same-site"}])
def test_another_sites_page_can_neither_sign_in_nor_write(idle_client, key, foreign):
    assert sign_in(idle_client, key, headers=foreign).status_code == 403
    sign_in(idle_client, key)
    path = submit(idle_client, specs.sweep())
    for target in ("/", "/sign-out", f"{path}/cancel", f"{path.removeprefix('/v1')}/cancel"):
        assert idle_client.post(target, headers=foreign).status_code == 403
    assert idle_client.get(path).json()["status"] == "queued"


def test_only_the_owner_has_the_buttons(idle_client, key, engine):
    with engine.begin() as db:
        other = keys.create(db, "other")
    page = submit(idle_client, specs.sweep(), headers={"Authorization": f"Bearer {other}"}).removeprefix("/v1")
    sign_in(idle_client, key)
    assert "Cancel" not in idle_client.get(page).text
    for action in ("cancel", "resume", "delete"):
        refusal = idle_client.post(f"{page}/{action}")
        assert refusal.status_code == 403 and "<p>The experiment belongs to other" in refusal.text


def test_the_cookie_holds_a_token_that_is_no_key_and_that_expires(idle_client, key, engine):
    sign_in(idle_client, key)
    (token,) = idle_client.cookies.values()
    assert key not in token
    assert idle_client.get("/", headers={"Authorization": f"Bearer {token}"}).status_code == 401
    assert idle_client.get("/").status_code == 200
    with engine.begin() as db:
        assert token not in str(db.execute(sign_ins.select()).all())
        db.execute(sign_ins.update().values(expires_at=sign_ins.c.expires_at - timedelta(days=30)))
    assert idle_client.get("/").status_code == 401


def test_a_copy_of_the_cookie_ends_with_the_sign_out(idle_client, key):
    sign_in(idle_client, key)
    copy = dict(idle_client.cookies)
    idle_client.post("/sign-out")
    idle_client.cookies.update(copy)
    assert idle_client.get("/").status_code == 401


def test_a_key_that_the_release_left_in_a_browser_is_removed(idle_client, key):
    reply = idle_client.get("/", headers=HTML | {"Cookie": f"epiphase_key={key}"}, follow_redirects=False)
    reply = idle_client.get(reply.headers["Location"], headers={"Cookie": f"epiphase_key={key}"})
    assert reply.headers["Set-Cookie"].startswith('epiphase_key=""; expires')
