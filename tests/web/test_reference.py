import pytest


@pytest.fixture(scope="module")
def operations(client):
    document = client.get("/openapi.json").json()
    found = {(method, path): each for path, methods in document["paths"].items() for method, each in methods.items()}
    assert {tag for each in found.values() for tag in each["tags"]} == {tag["name"] for tag in document["tags"]}
    return found


def test_every_operation_is_described_and_its_json_is_typed(operations):
    for route, operation in operations.items():
        assert operation.get("description"), route
        for status, reply in operation["responses"].items():
            if json := reply.get("content", {}).get("application/json"):
                assert {"$ref", "anyOf"} & set(json["schema"]), (route, status)


def test_every_request_body_has_an_example_that_runs(operations, idle_client):
    made = {}
    for (method, path), operation in operations.items():
        for media_type, body in operation.get("requestBody", {}).get("content", {}).items():
            sent = {"json" if media_type == "application/json" else "content": body["example"]}
            reply = idle_client.request(method, path.format(id=made.get(path.partition("/{id}")[0])), **sent)
            assert reply.is_success, (path, reply.text)
            made[path] = reply.json().get("id")
