import pytest

from hornbeam.interchange.rules import (
    check_dialect,
    read_query,
    read_rules,
    rules_from_triples,
    rules_to_triples,
    write_rules,
)
from hornbeam.model.errors import InputError, UnsupportedError
from hornbeam.model.formulas import Triple
from hornbeam.model.terms import IRI, Literal
from hornbeam.model.vocabulary import RDF, RIF
from tests.interchange.rules.test_round_trips import LOSSLESS, through
from tests.interchange.rules.test_swrl import graph

EX = "http://example.org/"


def read(rules):
    return read_rules(f"Document(Prefix(ex <{EX}>) Group(\n{rules}\n))", "rif", "t.rifps")


def datalog(rules):
    return read_rules(f"@prefix : <{EX}> . {rules}", "datalog", "t.rules")


@pytest.mark.parametrize(
    ("rif", "same"),
    [
        ("ex:a#ex:C ex:a[ex:p->1 ex:q->2] ex:ok()", "C(a). a[p -> 1, q -> 2]. ok."),
        ("ex:p(ex:a) /* note */ <!-- note -->", "#atom p(a)."),
        ('ex:a[ex:p -> "x@en"^^rdf:PlainLiteral]', 'p(a, "x"@en).'),
        ("Forall ?X (Or() :- Naf(?X # ex:C))", ":- not C(X)."),
        ("Forall ?X (Or(?X # ex:C Neg ?X # ex:D) :- ?X = 1)", "C(X) | -D(X) :- X = 1."),
        (
            "Forall ?D ?N (?D[ex:pays -> ?N] :- ?N = Sum{?S [?D] | ?E[ex:in -> ?D ex:pay -> ?S]})",
            "pays(D, N) :- N = #sum{ S, E : in(E, D), pay(E, S) }.",
        ),
        (
            "ex:ok() :- External(pred:numeric-less-than(1 count{?X | Exists ?Y (?X[ex:p -> ?Y])}))",
            "ok :- 1 < #count{ X : p(X, Y) }.",
        ),
        ("Forall ?X (ex:ok() :- DL[ex:C -= ex:p; Neg ex:Q](?X))", "ok :- DL[C -= p; -Q](X)."),
        ("ex:ok() :- DL[ex:C ## ex:D]", "ok :- DL[C :: D]."),
        ("Defeater ex:r (ex:a() :- ex:b()) Overrides(ex:r ex:s)", "[r] a <~ b. r > s."),
        ("(* ex:r *) ex:a() :- (* ex:s *) ex:b()", "(* r *) (* s *) a :- b."),
    ],
)
def test_rif_and_datalog_say_the_same(rif, same):
    assert read(rif) == datalog(same)
    assert through(datalog(same), *LOSSLESS) == datalog(same)


@pytest.mark.parametrize(
    ("rules", "column", "words"),
    [
        ("ex:p(1, 2)", 7, "with spaces"),
        ("ex:p(a)", 6, "needs a prefix"),
        ("ex:p(1) ey:q(1)", 9, "'ey:' is not declared"),
        ("ex:p(1) ex:q(?x)", 9, r"\?x is free"),
        ('ex:p("1.5"^^xs:integer)', 1, "not a well-formed"),
        ('ex:p("a b"^^rif:iri)', 1, "holds the character ' '"),
        ('"p"(1)', 1, "cannot be a predicate"),
        ("ex:p(a -> 1 a -> 2)", 1, "used twice"),
        ("ex:p(a -> 1 2)", 1, "mixed"),
        ("ex:p(1) ex:q(ex:p)", 9, "two contexts"),
        ("Forall ?x (ex:p(?x) :- ex:a)", 24, "expected a formula"),
        ("Forall ?x (ex:p(?x) :- And(ex:q(?x) ]))", 37, r"expected a formula or '\)'"),
        ("Forall ?n (ex:p(?n) :- ?n = Count{?x [?g] | ex:q(?x ?g)})", 1, "groups an aggregate"),
    ],
)
def test_errors_give_place_and_cause(rules, column, words):
    with pytest.raises(InputError, match=f"(?s)^t.rifps:2:{column}: .*{words}"):
        read(rules)


def xml(sentence):
    text = f'<Document xmlns="{RIF.base}"><payload><Group>\n<sentence>{sentence}</sentence>'
    return read_rules(text + "</Group></payload></Document>", "rif-xml", "t.rif")


@pytest.mark.parametrize(
    ("sentence", "words"),
    [
        ("<Atom/>", "lacks its <op>"),
        ("<Atom><op><Var>x</Var></op></Atom>", "<Var> cannot stand inside <op>"),
        ("<Atom><op><Const>x</Const></op></Atom>", "lacks its type"),
        ("<Atom>text</Atom>", "cannot hold the text"),
        ("<Atom></atom>", "mismatched tag"),
        ('<Atom xmlns=""/>', "namespace of RIF"),
    ],
)
def test_errors_in_xml(sentence, words):
    with pytest.raises(InputError, match=f"^t.rif:2:[0-9]+: .*{words}"):
        xml(sentence)


def test_production_rules_are_refused():
    with pytest.raises(UnsupportedError, match="RIF-PRD"):
        read("Forall ?x (If ex:p(?x) Then Do(Retract(?x)))")
    with pytest.raises(UnsupportedError, match="RIF-PRD"):
        xml("<Implies><if><And/></if><then><Do/></then></Implies>")


@pytest.mark.parametrize(
    ("rules", "dialect", "words"),
    [
        ("p(X) :- q(X), not r(X).", "bld", "negation as failure"),
        ("p(a) | q(a).", "bld", "disjunction"),
        (":- p(a).", "bld", "constraint"),
        ("p(a) <= q(a).", "bld", "defeasible"),
        ("p(f(a)).", "core", "function terms"),
        ("a :: b.", "core", "subclass"),
        ("a = b.", "core", "equality"),
        ("p(k -> 1).", "core", "named arguments"),
        ("p([X]) :- q(X).", "core", "lists with variables"),
        ("p(X) :- q(X) | r(Y).", "core", r"\?X is not bound"),
        ("p(X) :- #exists{ X : q(X) }.", "core", r"\?X is not bound"),
        ("p(X) :- q(X + 1).", "core", r"\?X is not bound"),
    ],
)
def test_dialects(rules, dialect, words):
    with pytest.raises(InputError, match=words):
        check_dialect(datalog(rules), dialect)
    if dialect == "core":
        check_dialect(datalog(rules), "bld")


def test_safeness_follows_each_branch():
    assert check_dialect(datalog("p(X, Y) :- (q(X) | r(Y)), X = Y."), "core") is None


def test_datalog_that_mixes_contexts_comes_back_but_is_not_bld():
    document = datalog("f(a). p(f(a)).")
    assert through(document, "rif", "rif-xml", "rif-rdf") == document
    with pytest.raises(InputError, match="two contexts"):
        check_dialect(document, "bld")


def test_the_default_prefix_and_relative_imports_survive():
    document = read_rules(f"@prefix : <{EX}> . @import <more.rif> . p(a).", "datalog", "t", base=EX)
    again = through(document, "rif", "rif-xml")
    assert (again.prefixes[""], again.imports[0].location) == (EX, "more.rif")
    assert "p(a)." in write_rules(again, "datalog")


def test_a_goal_has_local_constants_of_its_own():
    assert read_query("_p()", {}).body != read("_p()").rules[0].head


def test_rif_in_rdf_as_the_note_spells_it():
    triples = graph("""
        :doc a rif:Document ; rdfs:comment "stays" ; rif:directives () ; rif:payload [
          a rif:Group ; rif:sentences ([
            a rif:Forall ; rif:vars ([a rif:Var ; rif:varname "X"]) ; rif:formula [
              a rif:Implies ;
              rif:if [a rif:Frame ; rif:object [a rif:Var ; rif:varname "X"] ; rif:slots ([
                a rif:Slot ;
                rif:slotkey [a rif:Const ; rif:constIRI "http://example.org/p"^^xsd:anyURI] ;
                rif:slotvalue [a rif:Const ; rif:value 1]])] ;
              rif:then [a rif:Atom ; rif:op [a rif:Const ; rif:constname "q"] ;
                rif:args ([a rif:Var ; rif:varname "X"])]]])] .""")
    document, rest = rules_from_triples(triples, "graph", "")
    assert document == datalog('(* doc *) @document . #atom "q"^^rif:local(X) :- p(X, 1).')
    assert [each.object for each in rest] == [Literal("stays")]
    written = rules_to_triples(document, "rif-rdf")
    assert Triple(IRI(EX + "doc"), RDF.type, RIF.Document) in written
    assert len(written) == len(triples) - 1


def test_a_formula_that_contains_itself_is_refused():
    triples = graph("[] a rif:Document ; rif:payload _:g . _:g a rif:Group ; rif:sentences (_:g) .")
    with pytest.raises(InputError, match=r"^graph: .*contains itself"):
        rules_from_triples(triples, "graph", "")
