"""SERVICE, against Oxigraph's evaluator behind a server on loopback."""

import json
from contextlib import contextmanager
from urllib.parse import parse_qs, urlsplit

import pyoxigraph
import pytest

from hornbeam import InputError, KnowledgeBase, Text
from hornbeam.server.settings import AllowList
from tests.interchange.loaded import PREFIXES, serving
from tests.server.serving import service
from tests.support import local, run

TOWNS = ":Port rdfs:subClassOf :Town . :bergen a :Port . :oslo a :Town . :hamar a :Town ."
CENSUS = """
:bergen :people 290 ; :motto "vått"@no--ltr . :oslo :people 710 {| :year 2024 |} .
:rome :people 2700 . :bergen :mayor _:m . :oslo :mayor _:m .
"""


@contextmanager
def endpoint(data=CENSUS, **headers):
    """Its URL, and the queries that it has been sent."""
    store, queries = pyoxigraph.Store(), []
    store.load(PREFIXES + data, pyoxigraph.RdfFormat.TURTLE)

    def answer(request):
        (query,) = parse_qs(request.body.decode() or urlsplit(request.path).query)["query"]
        queries.append(query)
        return 200, headers, store.query(query).serialize(format=pyoxigraph.QueryResultsFormat.JSON)

    with serving(answer) as url:
        yield url, queries


def towns(*urls, data=TOWNS):
    hosts = [urlsplit(url).netloc for url in urls]
    return KnowledgeBase.load(Text(PREFIXES + data, "towns.ttl"), service_hosts=hosts)


def rows(result):
    return sorted(" ".join(local(cell) for cell in row if cell is not None) for row in result)


@pytest.mark.parametrize(
    ("query", "wanted"),
    [
        ("SELECT ?t ?n { ?t a :Town SERVICE URL { ?t :people ?n } }", ["bergen 290", "oslo 710"]),
        ("SELECT ?t { SERVICE URL { ?t :people ?n FILTER(?n>300) } ?t a :Town }", ["oslo"]),
        (
            "SELECT ?t ?n { ?t a :Town OPTIONAL { SERVICE URL { ?t :people ?n } } }",
            ["bergen 290", "hamar", "oslo 710"],
        ),
        ("SELECT ?t { ?t a :Town FILTER NOT EXISTS { SERVICE URL { ?t :people [] } } }", ["hamar"]),
        ("SELECT ?t { ?t a :Town MINUS { SERVICE URL { ?t :people [] } } }", ["hamar"]),
        (
            "SELECT ?t { ?t a :Town SERVICE URL {SELECT ?t {?t :people ?n} ORDER BY ?n LIMIT 1}}",
            ["bergen"],
        ),
        ("SELECT ?t { ?t a :Port SERVICE URL { OPTIONAL { ?t :none 1 } } }", ["bergen"]),
        ("SELECT ?t { ?t a :Town SERVICE URL { FILTER(BOUND(?t)) } }", []),
        ("SELECT ?n { BIND(URL AS ?u) SERVICE ?u { :rome :people ?n } }", ["2700"]),
        ("SELECT (OBJECT(?t) AS ?n) { SERVICE URL { [] rdf:reifies ?t } }", ["710"]),
        ("SELECT (LANGDIR(?m) AS ?d) { SERVICE URL { [] :motto ?m # }\n } }", ["ltr"]),
        ("SELECT (COUNT(DISTINCT ?m) AS ?n) { ?t a :Town SERVICE URL { ?t :mayor ?m } }", ["1"]),
    ],
)
def test_remote_solutions_join_with_inferred_ones(query, wanted):
    with endpoint() as (url, _):
        assert rows(towns(url).query(query.replace("URL", f"<{url}>"))) == wanted


def test_known_iris_are_sent_in_batches_and_nothing_is_cached():
    own = "".join(f":t{n} a :Town ." for n in range(450))
    with endpoint("".join(f":t{n} :people {n} ." for n in range(400, 900))) as (url, queries):
        base = towns(url, data=own)
        query = f"SELECT ?n {{ ?t a :Town SERVICE <{url}> {{ ?t :people ?n }} }}"
        for _ in range(2):
            assert rows(base.query(query)) == [str(n) for n in range(400, 450)]
        assert [each.count("(<http://e/t") for each in queries] == [200, 200, 50] * 2


def test_a_blank_node_stays_one_across_batches():
    own = "".join(f":t{n} a :Town ." for n in range(250))
    with endpoint("".join(f":t{n} :mayor _:m ." for n in range(250))) as (url, _):
        query = f"SELECT DISTINCT ?m {{ ?t a :Town SERVICE <{url}> {{ ?t :mayor ?m }} }}"
        assert len(towns(url, data=own).query(query)) == 1


@pytest.mark.parametrize("silent", ["", "SILENT"])
def test_only_allowed_hosts_are_called(silent):
    with endpoint() as (url, queries), endpoint() as (other, _):
        for base in (towns(), towns(other)):
            for pattern in (
                f"SERVICE {silent} <{url}>",
                f"BIND(<{url}> AS ?u) SERVICE {silent} ?u",
            ):
                with pytest.raises(InputError, match=r"query:1:.*not among those allowed"):
                    base.query(f"ASK {{ {pattern} {{ ?s ?p ?o }} }}")
        with (
            serving(lambda _: (307, {"Location": url}, "")) as moved,
            pytest.raises(InputError, match="not among those allowed"),
        ):
            towns(moved).query(f"ASK {{ SERVICE <{moved}> {{ ?s ?p ?o }} }}")
        assert queries == []


CAPPED = json.dumps({"head": {"vars": []}, "results": {"bindings": [{}]}})


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ((500, {}, "out of order"), "status 500: out of order"),
        ((200, {}, CAPPED[:-3]), "cut short"),
        ((200, {"X-SPARQL-MaxRows": "1"}, CAPPED), "at most 1 rows"),
    ],
)
def test_a_failure_is_an_error_or_with_silent_a_notice(reply, cause):
    with serving(lambda _: reply) as url:
        base, query = towns(url), f"SELECT * {{ ?t a :Port SERVICE %s <{url}> {{ ?t :p ?n }} }}"
        with pytest.raises(InputError, match=f"SERVICE .* failed: .*{cause}"):
            base.query(query % "")
        result = base.query(query % "SILENT")
        assert rows(result) == ["bergen"]
        assert [cause in str(each) for each in result.notices] == [True]


@pytest.mark.parametrize("hosts", ["example.org", ["https://example.org/sparql"], [""], None])
def test_hosts_are_a_list_of_names(hosts):
    with pytest.raises(InputError, match=r"is a list|not a host"):
        KnowledgeBase.load(Text("", "a.ttl"), service_hosts=hosts)


def test_the_command_takes_the_hosts():
    with endpoint() as (url, _):
        query = f"SELECT ?n {{ SERVICE <{url}> {{ :oslo :people ?n }} }}"
        words = ["query", "-", "-q", query, "--format", "csv"]
        done = run(*words, "--allow-service", urlsplit(url).netloc, input=PREFIXES + TOWNS)
        assert done.stdout.split() == ["n", "710"]


def test_the_service_calls_the_operators_hosts_in_queries_and_updates():
    with endpoint() as (url, queries):
        allowed = AllowList(service_hosts=(urlsplit(url).netloc,))
        where = f"{{ ?t a :Port SERVICE <{url}> {{ ?t :people ?n }} }}"
        with service(allow_list=allowed) as client:
            base = client.create("towns", towns_ttl=PREFIXES + TOWNS)
            assert base.values(f"SELECT ?n {where}") == base.values(f"SELECT ?n {where}") == ["290"]
            assert len(queries) == 2
            base.update(f"INSERT {{ ?t :size ?n }} WHERE {where}").expect(204)
            assert base.values("SELECT * { ?t :size ?n }") == ["bergen 290"]
            base.update(f"LOAD <{url}>").problem(400)
            client.put("/kb/towns", {"service_hosts": ["localhost"]}).problem(400)
