"""What each language's rules derive, worked out by hand, and how files and faults are told."""

import codecs

import pytest

from hornbeam import InconsistencyError, InputError, KnowledgeBase, Text, convert
from tests.interchange.rules.languages.running import (
    PEOPLE,
    PREFIXES,
    assert_same,
    inferred,
    load,
    turtle,
)

JENA = "@prefix e: <http://e/> .\n"
N3 = PREFIXES + "".join(
    f"@prefix {name}: <http://www.w3.org/2000/10/swap/{name}#> . "
    for name in ("math", "string", "list", "log", "time")
)
HEADERS = {"a.rules": JENA, "a.n3": N3 + "\n", "a.swrl": "", "a.dlog": PREFIXES, "a.srl": PREFIXES}

CASES = [
    ("a.rules", "[r: (?x e:age ?a) le(?a, 9) -> (?x rdf:type e:Kid)]", ":bo a :Kid. :di a :Kid."),
    ("a.rules", "(?x e:guardian ?g), (?g e:age ?a) -> (?x e:p ?a) .", ":di :p 41."),
    ("a.rules", "[(?y e:p ?x) <- (?x http://e/guardian ?y)] // back", ":ann :p :di."),
    ("a.rules", "[(?x e:guardian ?g) -> [(?x e:p ?n) <- (?g e:name ?n)]]", ':di :p "Ann".'),
    ("a.rules", "-> table(e:p). [-> (e:a e:p 'x'^^xsd:string)]", ':a :p "x".'),
    ("a.rules", "[(e:ann e:age ?a) quotient(?a 2 ?h) addOne(?h ?n) -> (e:a e:p ?n)]", ":a :p 21."),
    ("a.rules", "[(e:ann e:age ?a) max(?a 50 ?m) sum(?m 1 51) -> (e:a e:p ?m)]", ":a :p 50."),
    (
        "a.rules",
        "[(?x e:name ?n) regex(?n, '(.)n+', ?i) strConcat(?i, 1, ?s) -> (?x e:p ?s)]",
        ':ann :p "A1".',
    ),
    ("a.rules", "[(?x e:name ?n) regex(?n, 'n') -> (?x e:p ?n)]", ""),
    ("a.rules", "[(?x e:name ?n) noValue(?x e:parent) -> (?x e:p 1)]", ":cy :p 1."),
    ("a.rules", "[(?x e:likes ?y) isLiteral(?y) noValue(?x e:p 1) -> (?x e:p 1)]", ":bo :p 1."),
    ("a.rules", "[(e:di e:parent ?p) makeTemp(?t) -> (?t e:p e:di)]", "[] :p :di. [] :p :di."),
    ("a.rules", "[(e:di e:parent ?p) makeSkolem(?t e:di) -> (?t e:p ?p)]", "[] :p :ann, :ed."),
    ("a.swrl", "S1: age(?x, ?a) ^ swrlb:greaterThan(?a, 50) -> Old(?x)", ":cy a :Old."),
    ("a.swrl", "guardian(?x, ?g) ∧ age(?g, ?a) ∧ swrlb:add(?b, ?a, 1) → p(?x, ?b)", ":di :p 42."),
    (
        "a.swrl",
        "age(?x, ?a) ^ xsd:string(?a) -> p(?x, true)\np(?x, true) -> A(?x)",
        ":ed :p true; a :A.",
    ),
    ("a.swrl", 'name(?x, "Bo") ^ swrlx:makeOWLThing(?n, ?x) -> p(?x, ?n)', ":bo :p []."),
    ("a.swrl", "Person(?x) -> sqwrl:select(?x)\n-> A(ann)", ":ann a :A."),
    ("a.dlog", ":A[?x], :p[?g, ?x] :- [?x, :guardian, ?g] .", ":di a :A. :ann :p :di."),
    ("a.dlog", ":A[?x] :- :Person[?x], NOT EXISTS ?y IN :parent[?x, ?y] .", ":cy a :A."),
    (
        "a.dlog",
        ":A[?x] :- :age[?x, 9], NOT (:likes[?x, :tea], :Person[?x]) . :B[:b] .",
        ":bo a :A. :b a :B.",
    ),
    (
        "a.dlog",
        ":p[?x, ?c] :- BIND(?b * 2 AS ?c), BIND(?a + 1 AS ?b), :age[?x, ?a], FILTER(?c > 99) .",
        ":cy :p 142.",
    ),
    ("a.dlog", ":A[?x] :- :age[?x, ?a], :age[:bo, ?b], BIND(?b + 32 AS ?a) .", ":ann a :A."),
    (
        "a.dlog",
        ":p[?p, ?s] :- AGGREGATE(:parent[?c, ?p], :age[?c, ?a] ON ?p BIND SUM(?a) AS ?s) .",
        ":ann :p 18. :cy :p 41. :ed :p 9.",
    ),
    ("a.dlog", ':p[?n, ?p] :- :parent[:di, ?p], SKOLEM("f", :di, ?n) .', "[] :p :ann, :ed."),
    (
        "a.srl",
        "RULE { ?x :p ?b ; a :A } WHERE { ?x :age ?a SET(?b := 18 / (?a - 9)) FILTER(?a < 50) }",
        ":ann :p 0.5625; a :A.",
    ),
    ("a.srl", "IF :r { NOT { ?x :guardian [] } ?x :age 70 } THEN { ?x a :A }", ""),
    ("a.srl", "DATA { :a :q [] } RULE { ?x :p <<( ?x :q 1 )>> } WHERE { ?x :r [] }", ":a :q []."),
    (
        "a.srl",
        "RULE { ?x :is :young } WHERE { ?x :age 9 }"
        " RULE { ?x :is :old } WHERE { ?x :name [] NOT { ?x :is :young } }",
        ":bo :is :young. :di :is :young. :ann :is :old. :cy :is :old.",
    ),
    (
        "a.n3",
        '{ ?b math:greaterThan 99 . (?a "2") math:product ?b . ?x :age ?a } => { ?x :p ?b }.',
        ":cy :p 140.",
    ),
    (
        "a.n3",
        "{ ?x :p ?n } <= { ?x!:guardian :name ?m . (?m 1) string:concatenation ?n }.",
        ':di :p "Ann1".',
    ),
    (
        "a.n3",
        "{ ?x a :Person . [] log:notIncludes { ?x :parent [] } } => { ?x a :A }.",
        ":cy a :A.",
    ),
    (
        "a.n3",
        "@forAll :x, :y . { :y is :parent of :di } => { :y :p [ a :A ] }.",
        ":ann :p [a :A]. :ed :p [a :A].",
    ),
    ("a.n3", ":a :q (1 2). { :a :q ?l . ?i list:in ?l } => { :a :p ?i }.", ":a :q (1 2); :p 1, 2."),
    ("a.n3", '{ "2020-02-29"^^xsd:date time:day ?d } => { :a :p (?d) }.', ":a :p (29)."),
]


@pytest.mark.parametrize(("name", "text", "expected"), CASES)
def test_rules_derive_what_their_language_says(name, text, expected):
    assert_same(inferred(HEADERS[name] + text, name), turtle(expected))


@pytest.mark.parametrize(("name", "text", "expected"), CASES[::2])
def test_rules_keep_their_meaning_in_rif(name, text, expected):
    rif = convert(Text(HEADERS[name] + text, name), to="rif-xml", prefixes={"": "http://e/"})
    assert_same(inferred(rif, "a.rif"), turtle(expected))


KIDS = {
    "a.rules": JENA + "# é\n[kid:\n(?x e:age 9)\n-> (?x rdf:type e:Kid)]\n",
    "a.swrl": "# é\nPerson(?x) ^\nage(?x, 9) -> Kid(?x)\n",
    "a.dlog": PREFIXES + "# é\n:Kid[?x] :-\n:age[?x, 9] .\n",
    "a.srl": PREFIXES + "# é\nrule { ?x a :Kid }\nwhere { ?x :age 9 }\n",
    "a.rq": PREFIXES + "# é\nconstruct { ?x a :Kid }\nwhere { ?x :age 9 }\n",
    "a.n3": PREFIXES + "# é\n{ ?x :age 9 }\n=> { ?x a :Kid } .\n",
    "a.lp": "% é\nkid(X) :-\nage(X, 9).\n",
}
SAVED = {
    "with a mark and CRLF": lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
    "in UTF-16": lambda text: text.rstrip().encode("utf-16"),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", KIDS)
def test_a_file_reads_however_it_was_saved_and_proofs_cite_it(write, name, saved):
    rules = write(name.upper(), SAVED[saved](KIDS[name]))
    base = KnowledgeBase.load(rules, write("data.ttl", PEOPLE), profile="none")
    proof = str(base.explain("kid(bo)" if name == "a.lp" else "Kid(bo)"))
    assert " ".join(KIDS[name].partition("é\n")[2].split()) in proof


@pytest.mark.parametrize("name", [name for name in KIDS if name != "a.lp"])
def test_a_language_is_known_by_its_content(name):
    assert load(KIDS[name], "text").query("ASK { :bo a :Kid }")


@pytest.mark.parametrize("name", KIDS)
def test_a_file_that_is_cut_short_is_refused_with_its_place(name):
    text = KIDS[name].rstrip()[:-1]
    with pytest.raises(InputError, match=rf"{name}:\d+"):
        load(text, name)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.rules", "[(?x e:p ?y) -> remove(0)]", "2:17: Jena's action remove"),
        ("a.rules", "[(?x e:p ?y) now(?t) -> (?x e:q ?t)]", "2:14: Jena's built-in now"),
        ("a.rules", "[(?x e:p ?y) sum(?y ?z) -> (?x e:q ?z)]", "sum cannot take 2"),
        ("a.rules", "[(?x e:p ?y) -> (?x e:q ?z)]", r"binds \?z"),
        ("a.rules", "[(?x e:p ?y) -> (?x q:q ?y)]", "prefix q: is not declared"),
        ("a.swrl", "A(?x) ^ (p some B)(?x) -> C(?x)", "1:9: a class expression"),
        ("a.swrl", "A(?x) ^ temporal:before(?x, ?x) -> C(?x)", "temporal:before"),
        ("a.swrl", "A(?x) -> p(?x, ?y)", r"binds \?y"),
        ("a.dlog", ":A[?x] :- :B[?x] :graph .", "named graph"),
        ("a.dlog", ":A[?x] :- :table(?x) .", "tuple table :table"),
        ("a.dlog", ":A[?x] :- :B[?x], NOT :p[?x, ?y] .", r"binds \?y"),
        ("a.srl", "RULE { ?x a :A } WHERE { ?x a :B NOT DATA { ?x a :A } }", "DATA alone"),
        ("a.n3", "{ ?x a :A } => { ?x :p " + "(" * 999 + ")" * 999 + " } .", "nest"),
    ],
    ids=lambda value: value[:40],
)
def test_what_cannot_run_is_refused_by_name(name, text, message):
    with pytest.raises(InputError, match=message):
        load(HEADERS[name] + text, name)


@pytest.mark.parametrize(
    ("name", "text"), [("a.swrl", "guardian(?x, ?y) ->"), ("a.n3", "{ [] :age 9 } => false .")]
)
def test_constraints(name, text):
    with pytest.raises(InconsistencyError):
        load(HEADERS[name] + text, name).query("ASK { ?x a :Person }")


@pytest.mark.parametrize(
    ("name", "text", "named"),
    [
        (
            "a.n3",
            N3 + "{ ?x <http://www.w3.org/2000/10/swap/os#environ> ?y } => { ?x a :A }.",
            "os:environ",
        ),
        ("a.n3", N3 + "{ ?x math:lessThan 3 } => { :a :p ?x }.", "unbound"),
        ("a.ttl", PREFIXES + ":A <http://spinrdf.org/spin#rule> [] .", "SPIN rules"),
        ("a.ttl", '[] <tag:stardog:api:rule:content> "IF {} THEN {}" .', "Stardog rules"),
        ("a.ttl", "[] <http://www.w3.org/2000/10/swap/log#implies> [] .", "N3 rules"),
    ],
)
def test_a_rule_that_is_not_run_marks_the_result(name, text, named):
    result = load(text, name).query("SELECT * { ?x a :Person }")
    assert not result.complete
    assert any(named in str(notice) for notice in result.notices)


def test_a_vocabulary_of_rules_holds_none():
    vocabulary = PREFIXES + "<http://spinrdf.org/spin#rule> a rdf:Property ."
    assert not load(vocabulary, "a.ttl").notices


def test_a_head_variable_that_nothing_binds_is_named():
    result = load("near(X, Kid) :- parent(X, Child).", "a.rules").query("?- near(bo, cy).")
    assert any("binds Kid" in str(notice) for notice in result.notices)


STATUS = (
    PREFIXES
    + """RULE { ?x :is :young } WHERE { ?x :age 9 }
    RULE { ?x :is :old } WHERE { ?x :name [] NOT { ?x :is :young } }"""
)


def test_strata_by_value_follow_a_change():
    base = load(STATUS, "a.srl", profile="auto")
    assert len(base.query("SELECT * { ?x :is :old }")) == 2
    base.update(insert=turtle(":cy :age 9 ."), delete=turtle(":bo :age 9 ."))
    assert sorted(str(x)[-2:] for (x,) in base.query("SELECT * { ?x :is :old }")) == ["bo", "nn"]


def test_strata_by_value_need_different_values():
    same = PEOPLE + ":old <http://www.w3.org/2002/07/owl#sameAs> :young ."
    with pytest.raises(InputError, match="not stratified"):
        load(STATUS, "a.srl", same, profile="rl").query("SELECT * { ?x :is :old }")


def test_the_ontology_reasons_about_new_nodes():
    ontology = """@prefix owl: <http://www.w3.org/2002/07/owl#> .
    :Ward owl:equivalentClass [ a owl:Restriction ; owl:onProperty :in ;
        owl:someValuesFrom :Care ] .
    :Care owl:equivalentClass [ a owl:Class ; owl:unionOf (:Home :Foster) ] ."""
    rule = PREFIXES + "CONSTRUCT { ?x :in [ a :Home ] } { ?x :guardian ?g }"
    result = load(rule, "a.rq", PEOPLE + ontology, profile="auto").query(
        "SELECT ?x { ?x a :Ward ; :in [ a :Care ] }"
    )
    assert [str(x) for (x,) in result] == ["http://e/di"]
