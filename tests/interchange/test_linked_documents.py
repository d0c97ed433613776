"""Imports and JSON-LD contexts can be recorded, and supplied again without their originals."""

import pickle

from hornbeam import Text
from hornbeam.interchange.inputs import FileCopy
from tests.interchange.loaded import PREFIXES, graph_of, load, notices_of, serving, turtle

CONTEXT = '{"@context": {"@vocab": "http://e/"}}'


def test_local_documents_are_supplied_without_their_files(write):
    files = [
        write("main.ttl", PREFIXES + ":main owl:imports <part.jsonld> ."),
        write("part.jsonld", '{"@context": "terms.jsonld", "@id": "http://e/a", "p": "x"}'),
        write("terms.jsonld", CONTEXT),
    ]
    main, record = FileCopy(files[0].read_bytes(), "main.ttl", path=str(files[0])), {}
    expected = graph_of(load(main, linked_documents=record))
    assert set(record) == {files[1].as_uri(), files[2].as_uri()}
    assert turtle(':a :p "x" .') < expected
    for file in files:
        file.unlink()
    for refresh in (False, True):
        copies = pickle.loads(pickle.dumps(record))
        assert graph_of(load(main, linked_documents=copies, refresh_linked=refresh)) == expected


def test_a_copy_comes_first_unless_it_is_to_be_refreshed(write):
    main, record = write("main.ttl", PREFIXES + ":main owl:imports <part.ttl> ."), {}
    write("part.ttl", PREFIXES + ":a :p 1 .")
    load(main, linked_documents=record)
    write("part.ttl", PREFIXES + ":a :p 2 .")
    assert turtle(":a :p 1 .") < graph_of(load(main, linked_documents=record))
    assert turtle(":a :p 2 .") < graph_of(load(main, linked_documents=record, refresh_linked=True))


def test_fetched_documents_are_supplied_without_the_network():
    pages = {"/part": '{"@context": "terms", "@id": "http://e/a", "p": "x"}', "/terms": CONTEXT}
    requests, record = [], {}

    def answer(request):
        requests.append(request.path)
        return 200, {"Content-Type": "application/ld+json"}, pages[request.path]

    with serving(answer) as url:
        main = Text(PREFIXES + f":main owl:imports <{url}/part> .", "main.ttl")
        load(main, fetch_imports=True, linked_documents=record)
        again = load(main, linked_documents=record)
    assert requests == ["/part", "/terms"]
    assert turtle(':a :p "x" .') < graph_of(again)
    assert not notices_of(again)


def test_an_unresolved_import_is_listed_with_its_notice():
    (source,) = load(Text(PREFIXES + ":main owl:imports :gone .", "main.ttl"))
    assert source.unresolved_imports == {"http://e/gone": source.notices[0]}
