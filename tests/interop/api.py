"""A client of the control API that holds every request and reply to docs/openapi.json."""
import http.client
import json
import re

import jsonschema

from harness import PATIENCE_S, ROOT

SPEC = json.loads((ROOT / "docs/openapi.json").read_text())


def closed(node):
    """The description with no room for members that it does not name."""
    if isinstance(node, list):
        return [closed(it) for it in node]
    if not isinstance(node, dict):
        return node
    copy = {key: closed(value) for key, value in node.items()}
    return {**copy, "additionalProperties": False} if "properties" in node else copy


STRICT = closed(SPEC)


def validate(value, schema):
    jsonschema.Draft202012Validator({**schema, "components": STRICT["components"]}).validate(value)


def operation(method, route):
    path = "/api/v1/" + route.partition("?")[0]
    return next(item[method.lower()] for pattern, item in STRICT["paths"].items()
                if re.fullmatch(re.sub(r"{\w+}", "[^/]+", pattern), path))


def request(plant, method, url, body=None, headers={}, host="127.0.0.1"):
    """The reply, unread."""
    connection = http.client.HTTPConnection(host, plant.ready["http"]["port"], timeout=PATIENCE_S)
    connection.request(method, url, body, {"Connection": "close", **headers})
    return connection.getresponse()


class Api:
    def __init__(self, plant):
        self.plant = plant

    def send(self, method, route, body):
        with request(self.plant, method, "/api/v1/" + route, None if body is None else json.dumps(body)) as reply:
            return reply.status, json.load(reply)

    def __call__(self, method, route, body=None):
        described = operation(method, route)
        if body is not None:
            validate(body, described["requestBody"]["content"]["application/json"]["schema"])
        status, reply = self.send(method, route, body)
        assert status == 200, reply
        validate(reply, described["responses"]["200"]["content"]["application/json"]["schema"])
        return reply

    def get(self, route):
        return self("GET", route)

    def refusal(self, method, route, body=None):
        status, reply = self.send(method, route, body)
        validate(reply, {"$ref": "#/components/schemas/Error"})
        return status, reply["error"]


class Stream:
    """An open event stream, past its hello."""

    def __init__(self, plant, query=""):
        self.reply = request(plant, "GET", "/api/v1/events?" + query)
        assert (self.reply.status, self.reply.headers["Content-Type"]) == (200, "text/event-stream")
        self.hello = self.next("hello")

    def __iter__(self):
        while line := self.reply.readline().decode():
            field, _, text = line.rstrip("\n").partition(": ")
            if field == "event":
                name = text
            elif field == "data":
                data = json.loads(text)
                validate(data, operation("GET", "events")["x-events"][name])
                yield name, data

    def next(self, wanted):
        """Fails after PATIENCE_S of heartbeats, and does not wait for ever."""
        beats = 0
        for name, data in self:
            if name == wanted:
                return data
            beats += name == "clock"
            assert beats < PATIENCE_S / 2, f"no {wanted} came"
        raise AssertionError(f"the stream ended with no {wanted}")
