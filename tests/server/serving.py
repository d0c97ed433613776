"""Services for the tests, on loopback: in a thread of this process, or as the real command."""

import http.client
import json
import re
import subprocess
import tempfile
import threading
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from hornbeam.server.running import application
from hornbeam.server.settings import ServerSettings
from hornbeam.server.web.http_server import HttpServer
from tests.support import COMMAND, ROOT, local

EXAMPLE = ROOT / "ontologies" / "middle_east"
EX = "http://example.org/"
PREFIXES = (
    f"@prefix : <{EX}> . @prefix owl: <http://www.w3.org/2002/07/owl#> ."
    " @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
)
PETS = PREFIXES + ":Cat rdfs:subClassOf :Animal ; owl:disjointWith :Dog . :tom a :Cat ."
# Counting these takes longer than any test.
_DIGITS = " ".join(f"VALUES ?v{n} {{ 0 1 2 3 4 5 6 7 8 9 }}" for n in range(13))
RUNAWAY = f"SELECT (SUM(RAND()) AS ?n) {{ {_DIGITS} }}"


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode()

    @property
    def json(self):
        return json.loads(self.body)

    def expect(self, status):
        assert self.status == status, self.body
        return self

    def problem(self, status, code=None):
        assert self.expect(status).headers["Content-Type"] == "application/problem+json"
        assert self.json["status"] == status
        assert code in (None, self.json["code"]), self.json
        return self.json


class Client:
    """Paths are below `url`. A body that is a dictionary goes as JSON."""

    def __init__(self, url, **headers):
        self.url = url.rstrip("/")
        self.headers = headers

    def __truediv__(self, path):
        return Client(f"{self.url}/{path}", **self.headers)

    def send(self, method, path="", body=None, parameters=(), **headers):
        if isinstance(body, dict):
            body, headers = json.dumps(body), {"Content_Type": "application/json", **headers}
        headers = {k.replace("_", "-"): v for k, v in (self.headers | headers).items()}
        parts = urlsplit(self.url)
        target = parts.path + path + (f"?{urlencode(parameters, True)}" if parameters else "")
        with closing(http.client.HTTPConnection(parts.netloc, timeout=120)) as connection:
            connection.request(
                method, target, body.encode() if isinstance(body, str) else body, headers
            )
            reply = connection.getresponse()
            return Reply(reply.status, reply.headers, reply.read())

    def get(self, path="", **details):
        return self.send("GET", path, **details)

    def put(self, path="", body=None, **details):
        return self.send("PUT", path, body, **details)

    def post(self, path="", body=None, **details):
        return self.send("POST", path, body, **details)

    def delete(self, path="", **details):
        return self.send("DELETE", path, **details)

    def sparql(self, query, parameters=(), **headers):
        return self.get("/sparql", parameters={"query": query, **dict(parameters)}, **headers)

    def update(self, text, **details):
        return self.post("/sparql", text, Content_Type="application/sparql-update", **details)

    def values(self, query):
        """The sorted local names or texts of a query's cells, a row's joined by spaces."""
        result = self.sparql(query).expect(200).json
        names, rows = result["head"]["vars"], result["results"]["bindings"]
        return sorted(" ".join(local(row[name]["value"]) for name in names) for row in rows)

    def create(self, name, settings=None, **sources):
        base = self / f"kb/{name}"
        base.put("", settings).expect(201)
        for source, content in sources.items():
            base.put(f"/sources/{source.replace('_', '.')}", content).expect(201)
        return base

    def job(self, accepted):
        parts = urlsplit(self.url)
        location = accepted.expect(202).headers["Location"]
        return Client(f"http://{parts.netloc}{location}", **self.headers)

    def await_state(self, *states):
        """Waits until this job is in one of the states, by default until it has ended."""
        states = states or ("done", "failed", "cancelled")
        wait_until(lambda: self.get().expect(200).json["state"] in states)
        return self.get().json


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return found


@contextmanager
def service(*inputs, **settings):
    chosen = ServerSettings(port=0, **settings)
    with application(chosen, [*map(str, inputs)], {}) as app:
        server = HttpServer(app, chosen)
        thread = threading.Thread(target=server.run)
        thread.start()
        client = Client(server.urls[0])
        client.service = app.extensions["service"]
        try:
            yield client
        finally:
            server.stop()
            thread.join()


@contextmanager
def command(*arguments, wrapper=(), **options):
    """`hornbeam serve`, which is killed at the end, as by a power cut."""
    with tempfile.NamedTemporaryFile() as log:
        words = [*wrapper, COMMAND, "serve", "--port", "0", *arguments]
        process = subprocess.Popen([*map(str, words)], stderr=log, **options)
        read_log = Path(log.name).read_text

        def address():
            assert process.poll() is None, read_log()
            return re.search(r"listening on (\S+)\n", read_log())

        try:
            client = Client(wait_until(address)[1])
            client.process, client.read_log = process, read_log
            yield client
            assert "Traceback" not in read_log(), read_log()
        finally:
            process.kill()
            process.wait()


@contextmanager
def mock(pages):
    """A web server with `(status, headers, body)` for each path. It notes what it is asked."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append((self.path, dict(self.headers)))
            status, headers, body = pages.get(urlsplit(self.path).path, (404, {}, ""))
            self.send_response(status)
            for name, value in {**headers, "Content-Length": len(body.encode())}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body.encode())

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        server.host, server.requests = f"127.0.0.1:{server.server_port}", requests
        server.url = f"http://{server.host}"
        try:
            yield server
        finally:
            server.shutdown()
