"""Two ways to the incident service that tell the same stories: the API of a real console, and the commands."""

import json

import tomli_w

from tests.console.consoles import EXITS

PLAIN = {"exits": EXITS, "margin": 0, "scene": 0, "unit_speed": 1, "attacker": {"speed": 1}}
"""From c2 he needs 20 s to either exit, and a car needs 10 s for a block."""
DRILL = {"clock": "stopped", "effort": 0.05}
TWO_CARS = "call sign,place\nAlfa,a1\nBravo,e1\n"


class RefusedError(Exception):
    pass


class Desk:
    def open(self, crime="c2", scenario=(), **keys):
        return self.opened(crime, {**DRILL, "scenario": PLAIN | dict(scenario), **keys})


class ByApi(Desk):
    def __init__(self, client):
        self.client = client

    def cars(self, table=None):
        fleet = self._ask("networks/town/cars", table and {"cars": table}, table and "PUT")
        return {car["call_sign"]: car for car in fleet["cars"]}

    def opened(self, crime, keys):
        return self._ask("incidents", {"network": "town", "crime": crime, **keys})

    def add(self, incident, kind, **keys):
        return self._ask(f"incidents/{incident['id']}/events", {"version": incident["version"], "type": kind, **keys})

    def show(self, incident):
        return self._ask(f"incidents/{incident['id']}")

    def listed(self):
        return self._ask("incidents")

    def borrowing(self, incident):
        return self._ask(f"incidents/{incident['id']}/borrowing")

    def report(self, incident):
        return self._ask(f"incidents/{incident['id']}/report")

    def stored(self):
        self.client.await_status(unstored=0)

    def _ask(self, path, body=None, method=None):
        status, answer, _ = self.client.send(f"/api/{path}", body, method=method)
        if status in (404, 409, 422):
            raise RefusedError(answer["detail"])
        assert status == 200, answer
        return answer


class ByCommands(Desk):
    def __init__(self, cli, folder):
        self._cli, self._folder = cli, folder

    def cars(self, table=None):
        files = [self._file("cars.csv", table)] if table else []
        return {car["call_sign"]: car for car in self._run("cars", *files, network="town")}

    def opened(self, crime, keys):
        return self._run("open", network="town", crime=crime, **keys)

    def add(self, incident, kind, **keys):
        arguments = [keys.pop(key) for key in {"car": ["call_sign"], "note": ["text"]}.get(kind, [])]
        return self._run(kind, incident["id"], *arguments, version=incident["version"], **keys)

    def show(self, incident):
        return self._run("show", incident["id"])

    def listed(self):
        return self._run("list")

    def borrowing(self, incident):
        return self._run("borrowing", incident["id"])

    def report(self, incident):
        self._run("show", incident["id"], report=self._folder / "report.html")
        return (self._folder / "report.html").read_text(encoding="utf-8")

    def stored(self):
        """A command has stored everything when it ends."""

    def _file(self, name, text):
        (self._folder / name).write_text(text, encoding="utf-8")
        return self._folder / name

    def _run(self, *arguments, **options):
        if "scenario" in options:
            options["scenario"] = self._file("keys.toml", tomli_w.dumps(options["scenario"]))
        values = ((key, each) for key, value in options.items() for each in (value if type(value) is list else [value]))
        flags = [f"--{key.replace('_', '-')}={value}" for key, value in values]
        done = self._cli("incidents", *arguments, *flags, "--format", "json")
        if done.status == 2:
            raise RefusedError(done.err)
        assert done.status == 0, done.err
        return json.loads(done.out)
