import json
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
import zlib
from contextlib import contextmanager
from decimal import Decimal
from functools import partial
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pyoxigraph
import pytest

from hornbeam import KnowledgeBase
from hornbeam.interchange import web
from hornbeam.interchange.endpoints import client
from hornbeam.interchange.endpoints.upload import write_to_endpoint
from hornbeam.interchange.options import Access
from hornbeam.interchange.sources.loading import Endpoint, Text
from hornbeam.model.budget import Budget
from hornbeam.model.errors import HornbeamError, InputError, LimitError
from tests.interchange.loaded import PREFIXES, graph_of, load, notices_of, serving, turtle

SCHEMA = """
:knows rdfs:domain :Person . :knownBy owl:inverseOf :knows .
:Social owl:equivalentClass [ owl:intersectionOf ( :Person [ a owl:Restriction ;
  owl:onProperty :knows ; owl:someValuesFrom [ owl:oneOf (:a :b :c :d :e :f :g :h) ] ] ) ] .
[] a owl:AllDisjointClasses ; owl:members ( :Person :Place ) .
"""
NEAR = r"""
:Pupil rdfs:subClassOf :Person .
:ann a :Pupil ; :knows :bob ; :address [ :city :rome ] ; :says "a \"b\"\n\\u0022 é"@en .
:bob :knows :cy ; :height "1.23456789"^^xsd:double, true . :cy a :Teacher . :rome a :Place .
"""
FAR = ":cy :knows :dee . :zed :knows :ann . :Tool rdfs:subClassOf :Thing .\n" + "".join(
    f":C{n} rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :p ; owl:hasValue :v{n} ] .\n"
    f":v{n} :p {n} .\n"
    for n in range(40)
)
DATA = SCHEMA + NEAR + FAR
GRAPH = "http://e/graph"
CAP = 30
CONSTRUCTS = [
    (
        "PREFIX : <http://e/> CONSTRUCT { ?x :q [ :r ?y ] } { ?x :p ?y FILTER(?y < 35) } # }",
        "".join(f":v{n} :q [ :r {n} ] ." for n in range(35)),
    ),
    (
        "construct where { ?x <http://e/address> ?a . ?a <http://e/city> ?c }",
        ":ann :address [ :city :rome ] .",
    ),
    (
        "CONSTRUCT { ?x a ?c ; rdfs:label ?none } { ?x a ?c FILTER isIRI(?x) } ORDER BY ?x LIMIT 1",
        ":ann a :Pupil .",
    ),
]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def running(port, *command, **options):
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options
    )
    try:
        deadline = time.monotonic() + 120
        while True:
            assert process.poll() is None, f"{command[0]} ended"
            assert time.monotonic() < deadline, f"{command[0]} did not start"
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.05)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()


@pytest.fixture(scope="module")
def oxigraph():
    port = free_port()
    command = Path(sys.executable).with_name("oxigraph")
    with running(port, command, "serve", "--bind", f"127.0.0.1:{port}") as url:
        for target in ("default", f"graph={GRAPH}"):
            body, headers = (PREFIXES + DATA).encode(), {"Content-Type": "text/turtle"}
            urllib.request.urlopen(
                urllib.request.Request(f"{url}/store?{target}", body, headers)
            ).close()
        yield url + "/query"


@pytest.fixture(scope="module")
def virtuoso(tmp_path_factory):
    if not shutil.which("virtuoso-t"):
        pytest.skip("Virtuoso is not installed: on Debian it is virtuoso-opensource-7-bin")
    folder, sql, port = tmp_path_factory.mktemp("virtuoso"), free_port(), free_port()
    (folder / "data.ttl").write_text(PREFIXES + DATA)
    (folder / "virtuoso.ini").write_text(
        f"[Database]\nDatabaseFile = v.db\n[Parameters]\nServerPort = 127.0.0.1:{sql}\n"
        f"DisableUnixSocket = 1\nDirsAllowed = .\nMaxSortedTopRows = {CAP}\n"
        f"[HTTPServer]\nServerPort = 127.0.0.1:{port}\nServerThreads = 4\n"
        f"[SPARQL]\nResultSetMaxRows = {CAP}\n"
    )
    with running(
        port, "virtuoso-t", "+foreground", "+configfile", "virtuoso.ini", cwd=folder
    ) as url:
        script = (
            f"DB.DBA.TTLP(file_to_string('data.ttl'), '', '{GRAPH}');"
            "DB.DBA.USER_CREATE('writer', 'secret'); GRANT SPARQL_UPDATE TO \"writer\";"
        )
        command = ["isql-vt", f"127.0.0.1:{sql}", "dba", "dba"]
        subprocess.run(
            command, input=script.replace(";", ";\n"), text=True, capture_output=True, check=True
        )
        yield url + "/sparql"


@pytest.fixture(params=["oxigraph", pytest.param("virtuoso", marks=pytest.mark.slow)])
def url(request):
    return request.getfixturevalue(request.param)


def test_a_graph_comes_whole(url):
    for page_size in (7, 1000):
        sources = load(Endpoint(url, graphs=[GRAPH], page_size=page_size))
        assert (graph_of(sources), notices_of(sources)) == (turtle(DATA), [])


@pytest.mark.slow
def test_sorted_pages_get_past_virtuosos_limit_on_sorting(virtuoso, monkeypatch):
    select = client.EndpointClient.select

    def unsteady(self, query, variables):
        is_unsorted_page = "OFFSET" in query and "ORDER BY" not in query
        return [] if is_unsorted_page else select(self, query, variables)

    monkeypatch.setattr(client.EndpointClient, "select", unsteady)
    query, expected = CONSTRUCTS[0]
    assert graph_of(load(Endpoint(virtuoso, [GRAPH], query, page_size=20))) == turtle(expected)


def test_the_default_graph_and_a_missing_one(oxigraph):
    assert graph_of(load(Endpoint(oxigraph))) == turtle(DATA)
    (notice,) = notices_of(load(Endpoint(oxigraph, graphs=[GRAPH, "http://e/typo"])))
    assert notice.incomplete
    assert "typo" in notice.message


@pytest.mark.parametrize(("query", "expected"), CONSTRUCTS, ids=["template", "short", "limit"])
def test_construct(url, query, expected):
    sources = load(Endpoint(url, graphs=[GRAPH], construct=query, page_size=20))
    assert graph_of(sources) == turtle(expected)


@pytest.mark.parametrize(
    "query",
    ["SELECT * { ?s ?p ?o }", "CONSTRUCT { ?s } { ?s ?p ?o }", "CONSTRUCT { ?s ?p ?o } { ?s ?p }"],
)
def test_a_bad_construct_is_bad_input(oxigraph, query):
    with pytest.raises(InputError):
        load(Endpoint(oxigraph, construct=query))


def test_a_neighbourhood_comes_with_its_schema(url):
    for start in ({"classes": ["http://e/Pupil"]}, {"individuals": [":ann"]}):
        sources = load(Endpoint(url, graphs=[GRAPH], **start), prefixes={"": "http://e/"})
        assert graph_of(sources) == turtle(SCHEMA + NEAR)
        assert not any(notice.incomplete for notice in notices_of(sources))
    endpoint = Endpoint(url, graphs=[GRAPH], individuals=["http://e/dee"], depth=1, incoming=True)
    assert graph_of(load(endpoint)) == turtle(SCHEMA + ":cy :knows :dee ; a :Teacher .")


ZOO = """
:Pet owl:equivalentClass :Companion . :Puppy rdfs:subClassOf :Companion .
:licence rdfs:domain :Pet . :feeds rdfs:range :Puppy . :spoils rdfs:subPropertyOf :feeds .
:fedBy owl:inverseOf :feeds . :kind rdfs:subPropertyOf rdf:type .
:Kitten rdfs:subClassOf [ owl:intersectionOf ( :Young :Pet ) ] .
[ a owl:Restriction ; owl:onProperty :owner ; owl:someValuesFrom :Human ] rdfs:subClassOf :Pet .
:Bird rdfs:subClassOf :Pet ; owl:equivalentClass [ owl:unionOf ( :Finch [ owl:oneOf (:m9) ] ) ] .
:m1 a :Companion . :m2 a :Puppy . :m3 :licence 1 . :x :spoils :m4 . :m5 :fedBy :x . :m6 a :Kitten .
:m7 :owner :x . :m8 a :Finch . :m10 :kind :Pet . :m11 :isA :Foal . :Foal :under :Pet .
:m12 <http://www.wikidata.org/prop/direct/P31> :Pet . :other a :Young .
""" + "".join(f":{name} :is 1 ." for name in ["x", "other", *(f"m{n}" for n in range(1, 13))])


def stored(url, graph, data):
    """The endpoint, narrowed to a new graph with these triples."""
    (source,) = load(Text(PREFIXES + data))
    login = {"user": "writer", "password": "secret"} if url.endswith("/sparql") else {}
    target = Endpoint(url + "-auth" * bool(login), **login)
    write_to_endpoint(source.files[0].path, target, graph, Budget())
    return partial(Endpoint, url, graphs=[graph])


def test_members_are_found_through_the_ontology(url):
    endpoint = stored(url, "http://e/zoo", ZOO)

    def described(**options):
        (source,) = load(endpoint(classes=["http://e/Pet"], depth=1, **options))
        return set(re.findall(r"<http://e/(\w+)> <http://e/is>", source.files[0].path.read_text()))

    inferable = {f"m{n}" for n in range(1, 11)}
    assert described() == inferable | {"m12"}
    own = {"type_property": "http://e/isA", "subclass_property": "http://e/under"}
    assert described(**own) == inferable | {"m11"}


@pytest.mark.parametrize(
    "schema",
    [
        ":C rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :p ; owl:someValuesFrom :D ] .",
        ":C owl:equivalentClass [ a owl:Restriction ; owl:onProperty :p ; owl:hasValue :v ] .",
        "[ a owl:Restriction ; owl:onProperty :p ; owl:hasValue :v ] rdfs:subClassOf :C .",
        ":a :p _:n . :C rdfs:subClassOf _:n . _:n :q 1 .",
        ":a a _:n . :C owl:equivalentClass _:n . _:n owl:complementOf :D .",
    ],
)
def test_a_neighbourhood_with_a_single_blank_node(url, schema):
    endpoint = stored(url, f"http://e/{zlib.crc32(schema.encode())}", ":a a :C ." + schema)
    assert graph_of(load(endpoint(classes=["http://e/C"]))) == turtle(":a a :C ." + schema)


def test_values_keep_their_precision_behind_a_proxy(url):
    data = (
        ':a :p 2873494e0, "0.123456789"^^xsd:double, 1.234567890123, true, "x", "x"^^xsd:string .'
    )
    stored(url, "http://e/values", data)

    def relay(request):
        forwarded = urllib.request.Request(url + request.path[1:], request.body or None)
        forwarded.add_header("Accept", request.headers["Accept"])
        with urllib.request.urlopen(forwarded) as reply:
            return 200, {}, reply.read()

    with serving(relay) as proxy:
        result = KnowledgeBase.load(Endpoint(proxy + "/", ["http://e/values"])).query(
            "SELECT ?o { ?s ?p ?o }"
        )
    assert result.complete
    expected = {2873494.0, 0.123456789, Decimal("1.234567890123"), True, "x"}
    assert {row.o.toPython() for row in result} == expected


def test_only_iris_enter_a_query(oxigraph):
    with pytest.raises(InputError, match="not an absolute IRI"):
        load(Endpoint(oxigraph, individuals=["http://e/a> } #"]))
    assert notices_of(load(Endpoint(oxigraph, individuals=["http://e/nobody"])))[0].incomplete


def test_writing_keeps_blank_nodes_whole(url):
    (source,) = load(Text(PREFIXES + DATA))
    target = Endpoint(url, page_size=5)
    if url.endswith("/sparql"):  # Virtuoso, which asks for digest authentication
        target = Endpoint(url + "-auth", page_size=5, user="writer", password="secret")
    assert write_to_endpoint(source.files[0].path, target, "http://e/copy", Budget()) == len(
        turtle(DATA)
    )
    assert graph_of(load(Endpoint(url, graphs=["http://e/copy"]))) == turtle(DATA)


@contextmanager
def faulty(fault, data=DATA):
    """An endpoint whose `fault(request, query, solutions)` alters the solutions or replies."""
    store = pyoxigraph.Store()
    store.load(PREFIXES + data, pyoxigraph.RdfFormat.TURTLE)

    def answer(request):
        query = parse_qs(request.body.decode() or urlsplit(request.path).query)["query"][0]
        result = json.loads(store.query(query).serialize(format=pyoxigraph.QueryResultsFormat.JSON))
        reply = fault(request, query, result["results"]["bindings"])
        return reply or (
            200,
            {"Content-Type": "application/sparql-results+json"},
            json.dumps(result),
        )

    with serving(answer) as url:
        yield url


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(client, "FIRST_WAIT", 0.001)


def capped(request, query, solutions):
    del solutions[CAP:]


def relabelled(request, query, solutions):
    capped(request, query, solutions)
    labels = {}
    for value in (each for solution in solutions for each in solution.values()):
        if value["type"] == "bnode":
            value["value"] = labels.setdefault(value["value"], f"b{len(labels)}")


def unsteady(request, query, solutions):
    if "ORDER BY" not in query and "OFFSET 20" in query and solutions:
        solutions[0] = solutions[-1]


@pytest.mark.parametrize("fault", [capped, relabelled, unsteady])
def test_faults_that_can_be_overcome(fault):
    with faulty(fault) as url:
        assert graph_of(load(Endpoint(url, page_size=20))) == turtle(DATA)
        assert graph_of(load(Endpoint(url, individuals=["http://e/ann"]))) == turtle(SCHEMA + NEAR)


def test_terms_that_a_server_counts_as_two_may_be_one():
    def respell(request, query, solutions):
        for term in (each for solution in solutions for each in solution.values()):
            if term.get("datatype") == "http://e/string":
                term["datatype"] = "http://www.w3.org/2001/XMLSchema#string"
            elif term.get("xml:lang") == "fr":
                term["xml:lang"] = "EN"

    with faulty(respell, ':a :p "x", "x"^^:string, "y"@en, "y"@fr .') as url:
        assert graph_of(load(Endpoint(url))) == turtle(':a :p "x", "y"@en .')


def test_rounded_numbers_are_asked_for_as_text():
    def rounding(request, query, solutions):
        for term in (each for solution in solutions for each in solution.values()):
            if term.get("datatype", "").endswith("#double"):
                term["value"] = f"{float(term['value']):g}"

    data = FAR + ':z :p "1234567.5"^^xsd:double .'
    with faulty(rounding, data) as url:
        assert graph_of(load(Endpoint(url, page_size=20))) == turtle(data)


def test_a_construct_may_use_what_only_the_endpoint_knows():
    def answer(request):
        asked.append(parse_qs(request.body.decode() or urlsplit(request.path).query)["query"][0])
        return 200, {}, '{"results": {"bindings": []}}'

    asked, where = [], "{ SERVICE wb:label { ?s rdfs:label ?o } INCLUDE %named }"
    with serving(answer) as url:
        load(Endpoint(url, construct=f"CONSTRUCT {{ ?s rdfs:label ?o }} FROM <urn:g> {where}"))
    assert re.match(r"PREFIX rdfs: \S+\sSELECT .* FROM <urn:g> WHERE", asked[-1])
    assert where in asked[-1]


def test_a_shared_blank_node_is_not_split_in_silence():
    shared = "".join(f":s{n} :p _:shared ." for n in range(CAP + 1))
    with faulty(relabelled, shared) as url:
        for part in ({}, {"individuals": [f"http://e/s{n}" for n in range(CAP + 1)]}):
            with pytest.raises(LimitError, match="cannot be matched"):
                load(Endpoint(url, **part))


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((206, {}, '{"results": {"bindings": []}}'), "partial result"),
        ((200, {"X-SQL-State": "S1TAT"}, '{"results": {"bindings": []}}'), "partial result"),
        ((200, {}, '{"head": {}, "results": {"bindings": [ java.lang.Timeout'), "cut short"),
        ((200, {}, '{"results": {"bindings": []}}\n## timeout'), "cut short"),
        ((200, {"Content-Length": 99}, "{"), r"cut short \(tried 5 times\)"),
        ((200, {}, '{"results": {"bindings": []}}'), r"counts \d+ rows, but sent"),
        ((200, {"Content-Type": "text/html"}, "<html>"), "text/html"),
        ((503, {}, "busy"), r"503: busy \(tried 5 times\)"),
        ((429, {"Retry-After": "86400"}, ""), "wait 86400 s"),
    ],
)
def test_missing_data_is_an_error_or_marks_answers_incomplete(reply, message):
    with faulty(lambda request, query, rows: re.search("OFFSET [1-9]", query) and reply) as url:
        with pytest.raises(LimitError, match=message):
            load(Endpoint(url, page_size=20))
        sources = load(Endpoint(url, page_size=20, allow_partial=True))
    assert 20 <= len(graph_of(sources)) < len(turtle(DATA))
    assert notices_of(sources)[0].incomplete


def test_an_endpoint_that_admits_gaps_marks_answers_incomplete():
    def admit(request, query, solutions):
        body = json.dumps({"results": {"bindings": solutions}})
        return 200, {"Hornbeam-Incomplete": "true"}, body

    with faulty(admit, NEAR) as url:
        assert notices_of(load(Endpoint(url)))[0].incomplete


def test_retry_after_is_honoured(monkeypatch):
    waits, replies = [], [(429, {"Retry-After": "7"}, ""), (502, {}, "")]
    monkeypatch.setattr(client.time, "sleep", waits.append)
    with faulty(lambda *_: replies and replies.pop(0), NEAR) as url:
        assert graph_of(load(Endpoint(url))) == turtle(NEAR)
    assert waits == [7, 0.002]


def test_a_trickling_server_is_given_up():
    def trickle(request):
        request.send_response(200)
        request.end_headers()
        with pytest.raises(OSError):
            for _ in range(500):
                request.wfile.write(b" ")
                time.sleep(0.02)

    with serving(trickle) as url:
        with pytest.raises(InputError, match=r"within 0\.1 s"):
            load(Endpoint(url, timeout=0.1, retries=0))
        with pytest.raises(LimitError, match="time limit"):
            load(Endpoint(url), budget=Budget(0.1))


def test_a_server_that_trickles_its_headers_is_given_up():
    def trickle(request):
        request.wfile.write(b"HTTP/1.1 200 OK\r\nX: ")
        with pytest.raises(OSError):
            for _ in range(500):
                request.wfile.write(b"x")
                time.sleep(0.02)

    with serving(trickle) as url, pytest.raises(InputError, match=r"within 0\.1 s"):
        load(Endpoint(url, timeout=0.1, retries=0))


def test_the_proxy_of_the_environment_is_used(monkeypatch):
    seen = []

    def note(request, *_):
        seen.append((request.path.partition("?")[0], request.headers["Proxy-Authorization"]))

    with faulty(note, NEAR) as proxy, serving(lambda _: (404, {}, "")) as url:
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("http_proxy", proxy.replace("//", "//zoë:b@"))
        assert graph_of(load(Endpoint(url + "/sparql"))) == turtle(NEAR)
    assert set(seen) == {(url + "/sparql", "Basic em/Dqzpi")}


def test_a_host_that_parsers_read_differently_is_refused():
    with pytest.raises(InputError, match="not an http"):
        web.check_access("http://one.invalid\\.two.invalid/", Access(hosts=["*.two.invalid"]))


def test_credentials_are_sent_but_never_shown():
    seen = []

    def echo(request):
        seen.append((request.headers["Authorization"], request.headers["User-Agent"]))
        return 400, {}, f"{request.path} {request.headers['Authorization']}"

    with serving(echo) as url:
        for endpoint in (
            Endpoint(url.replace("//", "//ann:hunter2@") + "/?key=hunter2"),
            Endpoint(url, token="hunter2", contact="ann@example.org"),
            Endpoint(url, token="hunter2\nx"),
            Endpoint("ftp://ann:hunter2@127.0.0.1/"),
        ):
            with pytest.raises(HornbeamError) as caught:
                load(endpoint)
            assert not re.search("hunter2|YW5u", f"{caught.value} {endpoint!r}")
    assert [authorization for authorization, _ in seen] == [
        "Basic YW5uOmh1bnRlcjI=",
        "Bearer hunter2",
    ]
    assert re.fullmatch(r"Hornbeam/\S+ \(ann@example.org\)", seen[1][1])


def test_credentials_do_not_follow_a_redirect_to_another_server():
    seen = []
    with (
        faulty(lambda request, *_: seen.append(request.headers["Authorization"]), NEAR) as other,
        serving(lambda request: (307, {"Location": other + request.path}, "")) as url,
    ):
        assert graph_of(load(Endpoint(url, token="hunter2"))) == turtle(NEAR)
    assert set(seen) == {None}


def test_the_access_policy_covers_endpoints(oxigraph):
    with pytest.raises(InputError, match="not among those allowed"):
        load(Endpoint(oxigraph), access=Access(hosts=[]))
    with pytest.raises(InputError, match="limit of 3,000 bytes"):
        load(Endpoint(oxigraph, page_size=5), access=Access(max_bytes=3000))
