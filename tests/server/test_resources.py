"""Resources as Linked Data, and the routes that the workbench draws on."""

import pytest
from lxml import etree, html
from rdflib import OWL, RDF, RDFS, Dataset, Graph, Literal, Namespace

from tests.server.serving import EX, PREFIXES

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:rdflib")

E = Namespace(EX)
HORNBEAM = Namespace("urn:hornbeam:vocabulary#")
BROWSER = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"
MARKUP = '</title><script>alert("1")</script>'
DATA = f"""{PREFIXES}
:Cat rdfs:subClassOf :Animal ; rdfs:label "cat"@en, "Katze"@de .
:Cat rdfs:subClassOf [ owl:onProperty :eats ; owl:allValuesFrom [ owl:unionOf (:Fish :Mouse) ] ] .
:tom a :Cat ; rdfs:label '{MARKUP}' ; :home [ :street "Elm" ] ; :site <javascript:alert(1)> .
:ann :owns :tom .
:ring :next _:a . _:a :next _:b, _:a . _:b :next _:a .
{" ".join(f":k{n} :in :town ." for n in range(2_100))}
"""


@pytest.fixture(scope="module")
def cats(server):
    rules = "feeds(X, Y) :- owns(X, Y). meal(tom, fish, 3)."
    base = server.create("cats", {"profile": "rl"}, cats_ttl=DATA, cats_rules=rules)
    yield base
    base.delete()


def resource(base, iri, *, parameters=(), **headers):
    return base.get("/resource", parameters={"iri": iri, **dict(parameters)}, **headers)


def page(base, iri, **headers):
    return html.fromstring(resource(base, iri, Accept=BROWSER, **headers).expect(200).text)


def values(document, origin):
    return [item[0].text_content() for item in document.find_class(origin)]


@pytest.mark.parametrize(
    "media_type", ["*/*", "application/n-triples", "application/rdf+xml", "application/ld+json"]
)
def test_rdf_is_negotiated(cats, media_type):
    reply = resource(cats, f"{EX}tom", Accept=media_type).expect(200)
    graph = Graph().parse(data=reply.body, format=media_type.replace("*/*", "text/turtle"))
    assert {E.Cat, E.Animal} <= set(graph.objects(E.tom, RDF.type))
    assert graph.value(graph.value(E.tom, E.home), E.street) == Literal("Elm")
    assert "Accept" in reply.headers["Vary"]


@pytest.mark.parametrize("media_type", ["text/turtle", "text/html"])
def test_conditional_get(pets, media_type):
    etag = resource(pets, ":tom", Accept=media_type).headers["ETag"]
    resource(pets, ":tom", Accept=media_type, If_None_Match=etag).expect(304)
    pets.update("INSERT DATA { :tom :age 3 }").expect(204)
    assert ":age" in resource(pets, ":tom", Accept=media_type, If_None_Match=etag).text


@pytest.mark.parametrize("origin", ["asserted", "inferred"])
def test_rdf_tells_the_asserted_from_the_inferred(cats, origin):
    expected = {(E.ann, E.owns if origin == "asserted" else E.feeds, E.tom)}
    trig = resource(cats, ":ann", parameters={"format": "trig"}).text
    named = Dataset().parse(data=trig, format="trig").graph(HORNBEAM[origin])
    alone = Graph().parse(data=resource(cats, ":ann", parameters={f"{origin}_only": "true"}).text)
    assert set(named) == set(alone)
    assert {triple for triple in alone if triple[2] != OWL.Thing} == expected


def test_the_page_tells_them_apart_and_keeps_text_as_text(cats):
    document = page(cats, ":tom")
    assert document.findtext(".//title") == document.findtext(".//h1") == MARKUP
    assert document.xpath("//script") == []
    assert {link[0] for link in document.xpath("//a/@href")} == {"?", "."}
    assert values(document, "inferred") == [":Animal", ":ann"]
    assert {"cat", ":street Elm", ":ann"} <= set(values(document, "asserted"))
    assert "Katze" in values(page(cats, ":tom", Accept_Language="de-CH, en;q=0.5"), "asserted")


def test_blank_nodes_nest_and_a_cycle_of_them_ends(cats):
    assert page(cats, ":Cat").xpath("//ol[@class='nested']/li/a/text()") == [":Fish", ":Mouse"]
    assert len(page(cats, ":ring").find_class("nested")) == 2


def test_many_values_are_counted(cats):
    document = page(cats, ":town")
    assert len(values(document, "asserted")) == 50
    assert "and 2,050 more" in document.text_content()


def test_the_neighbourhood(cats):
    picture = etree.fromstring(resource(cats, ":ann", Accept="image/svg+xml").body)
    texts = [each.text for each in picture.iter("{*}text")]
    assert {":ann", ":owns", ":feeds", "inferred", MARKUP[:27] + "…"} == set(texts)


def test_an_inconsistent_knowledge_base_has_pages_of_what_is_asserted(pets):
    pets.update("INSERT DATA { :tom a :Dog }", parameters={"allow_inconsistent": "true"}).expect(
        204
    )
    document = page(pets, ":tom")
    assert values(document, "asserted") == [":Cat", ":Dog"]
    assert "inconsistent" in document.find_class("message")[0].text
    resource(pets, ":tom").problem(409)
    resource(pets, ":tom", parameters={"asserted_only": "true"}).expect(200)


@pytest.mark.slow
def test_a_page_is_incomplete_only_if_reasoning_is(empty):
    text = PREFIXES + ":A rdfs:subClassOf [ owl:unionOf (:B :C) ] . :x a :A ."
    empty.put("/sources/a.ttl", text + ":B rdfs:subClassOf :D . :C rdfs:subClassOf :D .").expect(
        201
    )
    assert "Hornbeam-Incomplete" not in resource(empty, ":x").expect(200).headers
    assert values(page(empty, ":x"), "inferred") == [":D"]
    empty.put("", {"profile": "rl"}).expect(200)
    assert resource(empty, ":x").headers["Hornbeam-Incomplete"] == "true"


def test_refusals(cats, server):
    resource(cats, ":nobody").problem(404)
    resource(cats, f"{EX}a\\u003E").problem(400)
    resource(cats, ":tom", Accept="image/png").problem(406)
    both = {"asserted_only": "true", "inferred_only": "true"}
    resource(cats, ":tom", parameters=both).problem(400)
    graph = {"title": "", "boxes": [{"text": "a"}], "edges": [[0, 1]]}
    server.post("/workbench/api/picture", graph).problem(400)


def test_the_default_knowledge_base_has_a_short_path(server):
    assert page(server, ":Iran").xpath("//link[@rel='stylesheet']/@href") == [
        "./workbench/style.css"
    ]


def test_the_vocabulary_has_what_rules_conclude(cats, server):
    names = server.post("/workbench/api/vocabulary", {"kb": "cats"}).expect(200).json
    found = {each["iri"]: (each["kind"], each["label"]) for each in names}
    assert [found[EX + name] for name in ("Cat", "feeds", "meal")] == [
        ("class", "cat"),
        ("property", ""),
        ("relation", ""),
    ]
    assert str(RDFS.label) in found


def test_a_rule_is_scored_without_a_job(cats):
    (rule,) = cats.post("/score", {"rules": "Cat(Y) :- owns(X, Y)."}).expect(200).json["rules"]
    assert (rule["support"], rule["confidence"]) == (1, 1.0)
