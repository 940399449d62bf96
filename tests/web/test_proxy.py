"""The server under a sub-path, behind a real nginx."""

import json
import re

import httpx
import pytest
from playwright.sync_api import expect

from epiphase.client import Client, RefusedError
from tests.system import specs
from tests.system.nginx import LOCATION, nginx
from tests.system.servers import api_client
from tests.system.waiting import submit, wait_until

STRICT = """
    location /small/ { proxy_pass http://127.0.0.1:8000/; client_max_body_size 1k; }
    location /hasty/ { proxy_pass http://127.0.0.1:8000/; client_max_body_size 50m; proxy_read_timeout 100ms; }
    location /whole/ { proxy_pass http://127.0.0.1:8000; proxy_set_header X-Forwarded-Prefix /whole; }
"""


@pytest.fixture(scope="module")
def proxy(locked, tmp_path_factory):
    with nginx(tmp_path_factory.mktemp("nginx"), locked.url, LOCATION + STRICT) as url:
        yield url


@pytest.fixture(scope="module")
def key(locked):
    return locked.new_key("member")


@pytest.fixture
def http(proxy, key):
    with httpx.Client(base_url=proxy, headers={"Authorization": f"Bearer {key}"}, timeout=120, trust_env=False) as http:
        yield http


@pytest.mark.parametrize("root", ["/epiphase", pytest.param("/whole", marks=pytest.mark.verify)])
def test_a_browser_stays_under_the_sub_path_from_sign_in_to_a_figure(browser, proxy, key, http, root, tmp_path):
    """The second proxy passes the sub-path on, and puts the server's own address in Host."""
    base, faults = proxy + root, []
    with browser.new_context() as context:
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("request", lambda sent: sent.url.startswith((f"{base}/", "data:", "blob:")) or faults.append(sent.url))
        page.on("response", lambda reply: reply.status >= 400 and faults.append((reply.status, reply.url)))
        page.goto(f"{base}/networks")
        page.get_by_label("Key").fill(key)
        page.keyboard.press("Enter")
        (file := tmp_path / f"{root[1:]}.txt").write_text(f"a b\nb c\nc a\nc {root[1:]}\n")
        page.get_by_label("Network file").set_input_files(file)
        page.get_by_role("button", name="Upload").click()
        page.get_by_role("link", name=f"Use {file.name}").click()
        page.wait_for_load_state()
        page.get_by_label("replicas", exact=True).fill("2")
        expect(page.locator("#estimate")).to_contain_text("42")
        page.get_by_role("button", name="Submit").click()
        expect(page.locator("#status")).to_have_text("succeeded")
        page.wait_for_function("() => document.getElementById('figure').naturalWidth > 0")
        for name in ("Workers", "Thresholds", "Experiments"):
            page.get_by_role("link", name=name, exact=True).click()
            expect(page.get_by_role("link", name=name, exact=True)).to_have_attribute("aria-current", "page")
        page.get_by_role("link", name="API").click()
        expect(page.get_by_text("/v1/workers").first).to_be_visible()
        assert [cookie["path"] for cookie in context.cookies()] == [f"{root}/"]
    assert not faults
    assert http.get(f"{root}/openapi.json").json()["servers"] == [{"url": root}]


def test_progress_passes_the_proxy_as_it_happens(http):
    path = http.post("/epiphase/v1/experiments", json=specs.endless(points=1)).headers["Location"]
    assert path.startswith("/epiphase/v1/experiments/")
    with http.stream("GET", f"{path}/events") as reply:
        statuses = (json.loads(line[6:])["status"] for line in reply.iter_lines() if line.startswith("data: "))
        assert next(statuses) in ("queued", "running")
        http.post(f"{path}/cancel")
        assert list(statuses)[-1] == "cancelled"


def test_the_client_and_the_links_of_a_list_work_under_the_sub_path(proxy, key, http):
    with Client(f"{proxy}/epiphase/", key) as lab:
        experiments = [lab.submit(specs.run()) for _ in range(3)]
        assert experiments[-1].wait()["series"]
        listed = [record["id"] for record in lab.connection.items("/v1/experiments", limit=1)]
    assert listed[:3] == [experiment.id for experiment in reversed(experiments)]
    assert http.get(experiments[0].url).status_code == 200
    following = http.get("/epiphase/v1/experiments?limit=1").json()["next"]
    assert http.get(following).json()["items"][0]["id"] == listed[1]


def test_the_client_blames_the_proxy_for_its_limit_on_size(proxy, key, tmp_path):
    (tmp_path / "edges.txt").write_text("".join(f"{node} {node + 1}\n" for node in range(500_000)))
    with Client(f"{proxy}/small", key) as lab, pytest.raises(RefusedError, match=r"proxy.*client_max_body") as refusal:
        lab.upload(tmp_path / "edges.txt")
    assert refusal.value.status == 413


def test_an_upload_that_the_proxy_gives_up_on_is_sent_once(proxy, key, tmp_path):
    (tmp_path / "slow.txt").write_text("".join(f"a{node} a{node + 1}\n" for node in range(200_000)))
    with Client(f"{proxy}/hasty", key) as hasty, Client(f"{proxy}/epiphase", key) as lab:
        sent = []
        hasty.connection._http.event_hooks["request"].append(sent.append)
        with pytest.raises(RefusedError, match=r"(?s)may yet store.*proxy_read_timeout"):
            hasty.upload(tmp_path / "slow.txt")
        assert len(sent) == 1
        wait_until(lambda: "slow.txt" in [network["filename"] for network in lab.networks()])


def test_the_setting_gives_the_sub_path_where_the_proxy_does_not(settings):
    with api_client(settings.model_copy(update={"root_path": "/lab/epiphase/"})) as client:
        assert submit(client, specs.run()).startswith("/lab/epiphase/v1/")
        for path in ("/experiments", "/lab/epiphase/experiments", "/lab/epiphase"):
            links = re.findall(r'(?:href|src|action)="(/[^"]*)', client.get(path).text)
            assert links and all(link.startswith("/lab/epiphase/") for link in links)


@pytest.mark.parametrize("prefix", ["//other.example", "https://other.example", "/a/../b", '/"><b>'])
def test_a_prefix_that_is_no_plain_path_is_ignored(client, prefix):
    assert 'href="/static/site.css"' in client.get("/", headers={"X-Forwarded-Prefix": prefix}).text
