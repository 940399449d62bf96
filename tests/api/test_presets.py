from epiphase.core.papers.presets import PRESETS


def test_presets_are_listed_and_found_by_name(client):
    page = client.get("/v1/presets").json()
    assert ([item["name"] for item in page["items"]], page["next"]) == (list(PRESETS), None)
    name = "saif-small-world-phases-0.2"
    assert client.get(f"/v1/presets/{name}").json() == page["items"][list(PRESETS).index(name)]


def test_a_served_spec_is_accepted_as_it_is(client):
    items = client.get("/v1/presets", params={"paper": "saif-2019"}).json()["items"]
    assert {item["paper"] for item in items} == {"saif-2019"}
    for item in items:
        assert client.post("/v1/experiments/estimate", json=item["spec"]).status_code == 200


def test_an_unknown_name_says_where_to_look(client):
    missing, misspelt = client.get("/v1/presets/nothing"), client.get("/v1/presets", params={"paper": "agiza-203"})
    assert (missing.status_code, "/v1/presets" in missing.json()["detail"]) == (404, True)
    assert (misspelt.status_code, "agiza-2003" in misspelt.json()["detail"]) == (422, True)
