import pytest


@pytest.mark.parametrize(
    ("request_line", "fix"),
    [
        ("/v1/experiments?stauts=failed", "did you mean status?"),
        ("/v1/experiments?limit=1&Owner=ana", "did you mean owner?"),
        ("/v1/thresholds?limt=1", "did you mean limit?"),
        ("/v1/thresholds?experiment=1", "did you mean experiment_id?"),
        ("/v1/presets?papers=x", "did you mean paper?"),
        ("/v1/experiments/unknown/figure.png?veiw=x", "did you mean view?"),
        ("/v1/experiments/unknown/result?partail=true", "did you mean partial?"),
        ("/v1/networks?owner=ana", "is not a filter of this list; it takes limit, before"),
    ],
)
def test_a_misspelt_parameter_is_refused_with_the_nearest_name(client, request_line, fix):
    reply = client.get(request_line)
    (error,) = reply.json()["errors"]
    assert (reply.status_code, f"{error['field']}=" in request_line, error["message"].endswith(fix)) == (
        422,
        True,
        True,
    )


def test_a_page_refuses_one_too(client):
    reply = client.get("/experiments?stauts=failed")
    assert (reply.status_code, "<p>stauts: " in reply.text) == (422, True)


@pytest.mark.parametrize("name", ["_", "t", "ts", "v", "cb", "rand", "rnd", "nocache", "nonce", "time", "utm_source"])
def test_a_cache_buster_is_allowed(client, name):
    for path in ("/v1/experiments", "/v1/thresholds", "/v1/presets", "/healthz", "/networks"):
        assert client.get(path, params={name: "1700000000"}).status_code == 200
    assert client.get("/v1/experiments/unknown/figure.png", params={name: 1}).status_code == 404
