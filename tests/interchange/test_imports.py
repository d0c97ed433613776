import gzip

import pytest

from hornbeam.interchange.inputs import FileCopy
from hornbeam.interchange.options import Access
from hornbeam.interchange.sources.loading import Text
from hornbeam.model.errors import InputError
from hornbeam.model.formulas import Triple
from hornbeam.model.vocabulary import Namespace
from tests.interchange.loaded import PREFIXES, load, notices_of, serving, triples_of

E = Namespace("http://e/")
SIMPLE = "http://www.w3.org/ns/entailment/Simple"


def ontology(name, *imports):
    links = "".join(f"; owl:imports <{each}> " for each in imports)
    return f"{PREFIXES}:{name} a owl:Ontology {links}."


def names(sources):
    return [source.name.rpartition("/")[2] for source in sources]


def incomplete(sources):
    return [notice.message for notice in notices_of(sources) if notice.incomplete]


def test_an_unresolved_import_marks_results_incomplete(write):
    path = write("a.ttl", ontology("a", "http://e/b") + " :b a owl:Ontology .")
    (message,) = incomplete(load(path))
    assert "owl:imports of <http://e/b>" in message
    assert not notices_of(load(path, follow_imports=False))


def test_a_source_satisfies_an_import_by_its_iri_or_version(write):
    first = write("a.ttl", ontology("a", "http://e/b#", "http://e/c/1"))
    second = write("b.ofn", "Ontology(<http://e/b> Import(<http://e/a>))")
    third = write(
        "c.nt", "<http://e/c>\t<http://www.w3.org/2002/07/owl#versionIRI> <http://e/c/1>."
    )
    sources = load(first, second, third)
    assert (len(sources), notices_of(sources)) == (3, [])


def test_mapped_catalogued_and_relative_imports_are_followed_through_a_cycle(write):
    first = write("a.ttl", ontology("a", "http://e/b"))
    write("my parts/b.ttl", ontology("b", "http://e/c", "d.ttl", "http://e/more/e.ttl"))
    write("my parts/d.ttl", ontology("d", "http://e/a"))
    write("my parts/e.ttl", ontology("e"))
    write(
        "catalog-v001.xml",
        """<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog"><group xml:base="">
        <uri name="http://e/b" uri="my%20parts/b.ttl"/></group>
        <rewriteURI uriStartString="http://e/more/" rewritePrefix="my%20parts/"/></catalog>""",
    )
    sources = load(first, imports={"http://e/c": write("c.ttl", ontology("c", "http://e/b"))})
    assert names(sources) == ["a.ttl", "b.ttl", "c.ttl", "d.ttl", "e.ttl"]
    assert not notices_of(sources)


def test_rif_imports_carry_their_profile(write):
    write("more.rifps", "Document(Import(<a.rifps>))")
    write("b.ttl", ontology("b", "c.ttl"))
    write("c.ttl", ontology("c"))
    imports = f"Import(<more.rifps>) Import(<b.ttl> <{SIMPLE}>) Import(<http://e/x>)"
    sources = load(write("a.rifps", f"Document({imports})"))
    profiles = dict(zip(names(sources), (each.import_profile for each in sources), strict=True))
    assert profiles == {"a.rifps": None, "more.rifps": None, "b.ttl": SIMPLE, "c.ttl": SIMPLE}
    (message,) = incomplete(sources)
    assert "RIF Import of <http://e/x>" in message


def test_rif_documents_that_import_each_other_agree_on_contexts(write):
    other = write("b.rifps", "Document(Group(<http://e/q>(<http://e/p>)))")
    rule = "Group(<http://e/p>(1))"
    assert len(load(write("a.rifps", f"Document({rule})"), other)) == 2
    with pytest.raises(InputError, match="http://e/p"):
        load(write("a.rifps", f"Document(Import(<b.rifps>) {rule})"))


def test_texts_import_each_other_but_no_local_file(write):
    private = write("private.ttl", ontology("private"))
    text = Text(ontology("a", "b.ttl", private.as_uri()), "a.ttl")
    sources = load(text, Text(ontology("b"), "b.ttl"))
    assert (names(sources), len(incomplete(sources))) == (["a.ttl", "b.ttl"], 1)
    path = write("a.ttl", ontology("a", "private.ttl"))
    assert names(load(path, access=Access(local_files=False))) == ["a.ttl"]


def test_a_text_has_a_base_and_only_a_file_copy_has_a_place(write):
    assert triples_of(load(Text("<a> <p> <b> .", "a.ttl", base=E.base))) == {Triple(E.a, E.p, E.b)}
    path = write("b.ttl", ontology("b")).with_name("a.ttl")
    with pytest.raises(InputError, match="not that of a file"):
        load(Text(ontology("a", "b.ttl"), base=path.as_uri()))
    assert names(load(FileCopy(ontology("a", "b.ttl"), "copy", path=str(path)))) == [
        "copy",
        "b.ttl",
    ]


def test_the_web_is_asked_only_when_allowed(write):
    asked = []
    private = write("private.ttl", ontology("private")).as_uri()

    def answer(request):
        asked.append(request.path)
        assert request.headers["User-Agent"].startswith("Hornbeam/")
        return {
            "/b": (303, {"Location": "/b.ttl"}, ""),
            "/b.ttl": (200, {"Content-Type": "text/turtle"}, ontology("b", "gone", private)),
        }.get(request.path, (404, {}, ""))

    with serving(answer) as url:
        text = Text(ontology("a", url + "/b"))
        assert len(load(text)) == 1
        assert len(load(text, fetch_imports=True, access=Access(hosts=[]))) == 1
        assert asked == []
        sources = load(text, fetch_imports=True)
    assert names(sources) == ["text", "b.ttl"]
    assert len(incomplete(sources)) == 2
    assert "status 404" in incomplete(sources)[0]


def test_each_redirect_is_checked(write):
    reached = []
    private = write("private.ttl", ontology("private")).as_uri()
    with serving(lambda request: reached.append(request.path) or (200, {}, "")) as other:
        targets = {"/host": other, "/file": private, "/loop": "/loop"}
        with serving(lambda request: (302, {"Location": targets[request.path]}, "")) as url:
            access = Access(hosts=[url.removeprefix("http://")])
            text = Text(ontology("a", *(url + path for path in targets)))
            host, file, loop = incomplete(load(text, fetch_imports=True, access=access))
    assert "not among those allowed" in host
    assert "not an http or https URL" in file
    assert "redirects more than" in loop
    assert not reached


def test_bytes_are_capped_after_decompression():
    bomb, access = gzip.compress(b" " * 3_000_000), Access(max_bytes=100_000)
    with pytest.raises(InputError, match="limit of 100,000 bytes"):
        load(Text(bomb, "a.ttl"), access=access)
    with serving(lambda request: (200, {}, bomb)) as url:
        sources = load(Text(ontology("a", url)), fetch_imports=True, access=access)
    assert "limit of 100,000 bytes" in incomplete(sources)[0]


def test_a_json_ld_context_is_treated_like_an_import(write):
    context = '{"@context": {"p": {"@id": "http://e/p", "@type": "@id"}}}'
    document = '{"@context": "%s", "@id": "http://e/a", "p": "http://e/b"}'
    expected, asked = {Triple(E.a, E.p, E.b)}, []
    copy = write("context.json", context)
    assert triples_of(load(write("a.jsonld", document % "context.json"))) == expected
    with pytest.raises(InputError, match="not at hand"):
        load(Text(document % copy.as_uri()))
    with serving(lambda request: asked.append(request.path) or (200, {}, context)) as url:
        text = Text(document % url, "a.jsonld")
        with pytest.raises(InputError, match=r"(?s)a.jsonld:1:14: .*--fetch-imports"):
            load(text)
        with pytest.raises(InputError, match="not among those allowed"):
            load(text, fetch_imports=True, access=Access(hosts=[]))
        assert triples_of(load(text, imports={url: copy})) == expected
        assert not asked
        assert triples_of(load(text, fetch_imports=True)) == expected
