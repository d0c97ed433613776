import json
import sys

import pytest
import rdflib

from hornbeam import InputError, KnowledgeBase, Text
from tests.reasoning.datalog.generators import BASE, load
from tests.support import ROOT, run

FAMILY = """:mother a owl:FunctionalProperty ; rdfs:subPropertyOf :parent ; rdfs:range :Woman .
:Woman owl:disjointWith :Man .
:ann :mother :bea, :beatrice ; :age 7 . :cy :mother :beatrice . [] :mother :di ."""
RULES = """sibling(X, Y) :- parent(X, P), parent(Y, P), X != Y.
children(P, N) :- Woman(P), N = #count{ X : parent(X, P) }.
lone(X) :- parent(X, _), not sibling(X, _).
next(X, N + 1) :- age(X, N), N < 10.
born(ann, oslo, 2001)."""
CASES = """:A rdfs:subClassOf [ owl:unionOf (:B :C) ] . :B rdfs:subClassOf :D .
:C rdfs:subClassOf :D . :D rdfs:subClassOf :F . :a a :A . :z a :B . """


@pytest.fixture(scope="module")
def family():
    return load(RULES, FAMILY)


def root(explanation, number=0):
    return explanation.steps[explanation.roots[number]]


def below(explanation, step):
    return [explanation.steps[each].fact for each in step.premises]


def of_kind(explanation, kind):
    return [step for step in explanation.steps if step.kind == kind]


@pytest.mark.parametrize(
    "fact",
    [
        "sibling(ann, cy)",
        "?- sibling('ann', cy).",
        ":sibling(:ann, :cy)",
        ":ann[:sibling -> :cy]",
        ":ann :sibling :cy .",
        f"<{BASE}ann> <{BASE}sibling> <{BASE}cy>",
        "ASK { :ann :sibling :cy }",
        "sibling(ann, Y)",
    ],
)
def test_notations(family, fact):
    step = root(family.explain(fact))
    assert (step.fact, step.kind) == (":sibling(:ann, :cy)", "rule")
    assert (step.source, step.line) == ("program.rules", 6)


def test_an_atom_of_rif_stays_one():
    rules = f"Document(Prefix(e <{BASE}>) Group(e:p(e:a) Forall ?x (e:q(?x) :- e:p(?x))))"
    assert root(KnowledgeBase.load(Text(rules, "a.rif")).explain("e:q(e:a)")).kind == "rule"


@pytest.mark.parametrize("value", [f"<{BASE}cy>", rdflib.URIRef(BASE + "cy"), "cy", ":cy"])
def test_a_chosen_answer(family, value):
    query = "SELECT DISTINCT ?x ?n { ?x :sibling ?y OPTIONAL { ?x :age ?n } } ORDER BY ?x LIMIT 9"
    explanation = family.explain(query, answer={"x": value, "n": None})
    assert explanation.answer == {"x": ":cy", "y": ":ann"}
    assert "only the triples" in str(explanation.notices[0])


def test_answers_with_blank_nodes_literals_and_unions(family):
    ((child,),) = family.query("?- parent(X, di).")
    assert family.explain("parent(X, P)", answer={"X": child.n3()}).answer["P"] == ":di"
    assert family.explain("age(X, N)", answer={"N": rdflib.Literal(7).n3()})
    assert family.explain("SELECT * { { ?x a :Man } UNION { ?y :age 7 } }")


@pytest.mark.parametrize(
    ("fact", "answer", "message"),
    [
        (" ", None, "empty"),
        (3, None, "string"),
        ("sibling(ann", None, "expected"),
        ("ASK { :ann :age ?n FILTER(?n > 9) }", None, "plain triples"),
        ("SELECT * { ?x :parent+ ?y }", None, "no triple"),
        ("age(X, N)", {"Z": "1"}, "no variable Z"),
        ("age(X, N)", {"X": '"open'}, "not a term"),
        ("age(X, N)", {"X": 1}, "neither"),
        (None, {"X": "a"}, "without its query"),
    ],
)
def test_bad_input(family, fact, answer, message):
    with pytest.raises(InputError, match=message):
        family.explain(fact, answer=answer)


def test_equality_is_proved_and_shared_steps_come_once(family):
    explanation = family.explain("sibling(ann, cy), sibling(cy, ann)")
    (equal,) = (step for step in explanation.steps if step.fact == ":bea = :beatrice")
    assert (equal.rule, equal.source) == ("FunctionalObjectProperty(:mother)", "data.ttl")
    assert str(explanation).count("FunctionalObjectProperty") == 1
    assert all(p < n for n, step in enumerate(explanation.steps) for p in step.premises)


def test_aggregates_negation_builtins_and_sources(family):
    explanation = family.explain("children(bea, 2), next(ann, 8), not lone(ann), born(ann, _, _)")
    (count,) = of_kind(explanation, "aggregate")
    assert count.fact == "2 = #count{ X : :parent(X, :bea) }"
    assert below(explanation, count) == [":parent(:ann, :bea)", ":parent(:cy, :beatrice)"]
    assert [step.fact for step in of_kind(explanation, "builtin")] == ["7 < 10"]
    assert root(explanation, 2).reason == "not derivable"
    assert root(explanation, 3).source == "program.rules"


def test_class_expressions_chains_keys_and_derived_axioms():
    ontology = """:uncle owl:propertyChainAxiom (:parent :brother) . :P owl:hasKey (:id) .
    :Nephew owl:equivalentClass [ owl:onProperty :uncle ; owl:someValuesFrom :P ] .
    :a :parent :b . :c :brother :d . :b a :P ; :id 1 . :c a :P ; :id 1 . :d a :P ."""
    knowledge_base = load("", ontology)
    explanation = knowledge_base.explain(":a a :Nephew")
    assert {step.rule for step in explanation.steps} - {None} == {
        "EquivalentClasses(:Nephew ObjectSomeValuesFrom(:uncle :P))",
        "SubObjectPropertyOf(ObjectPropertyChain(:parent :brother) :uncle)",
        "HasKey(:P () (:id))",
    }
    assert "_:" not in str(explanation)
    derived = load("rdfs:subClassOf(C, top) :- kind(C). kind(k). k(a).").explain("top(a)")
    assert below(derived, root(derived)) == ["rdfs:subClassOf(:k, :top)", ":k(:a)"]


def test_one_class_written_twice_makes_no_detour():
    white = "[ owl:onProperty :colour ; owl:hasValue :white ]"
    ontology = f":C rdfs:subClassOf {white} . {white} rdfs:subClassOf :W . :a a :C ."
    facts = [step.fact for step in load("", ontology).explain("W(a)").steps]
    assert facts == [":C(:a)", "ObjectHasValue(:colour :white)(:a)", ":W(:a)"]


def test_a_proof_follows_an_update():
    knowledge_base = load("r(Y) :- r(X), e(X, Y). r(a).", ":a :e :b, :c . :c :e :b . :b :e :c .")
    assert ":e(:a, :b)" in str(knowledge_base.explain("r(b)"))
    knowledge_base.update(delete=[tuple(rdflib.URIRef(BASE + name) for name in "aeb")])
    leaves = of_kind(knowledge_base.explain("r(b)"), "asserted")
    assert {step.fact for step in leaves} == {":r(:a)", ":e(:a, :c)", ":e(:c, :b)"}


def chain(length, predicate=":e"):
    return "".join(f":n{i} {predicate} :n{i + 1} .\n" for i in range(length))


def test_deep_recursion():
    depth = sys.getrecursionlimit() + 100
    explanation = load("r(n0). r(Y) :- r(X), e(X, Y).", chain(depth)).explain(f"r(n{depth})")
    assert len(explanation.steps) == 2 * depth + 1
    assert max(map(len, json.loads(json.dumps(explanation.to_json()))["text"].split("\n"))) < 120


def test_transitivity_takes_a_shortest_path():
    ontology = f":e a owl:TransitiveProperty . {chain(60)} :n1 :e :n58 ."
    assert len(of_kind(load("", ontology).explain("e(n0, n60)"), "asserted")) == 4


def test_many_equal_individuals():
    facts = "".join(f":n{i} :e :x ." + "\n" for i in range(300))
    knowledge_base = load("", f":e a owl:InverseFunctionalProperty . :n7 a :C . {facts}")
    assert len(knowledge_base.explain("C(n250)", timeout=30).steps) < 10


@pytest.mark.parametrize(
    ("fact", "failed"),
    [
        ("sibling(ann, di)", ":parent(:di, :bea)"),
        ("lone(ann)", "not :sibling(:ann, _)"),
        ("next(ann, 9)", "9 = (7 + 1)"),
        ("Woman(ann)", ":mother(?x, :ann)"),
    ],
)
def test_what_is_missing(family, fact, failed):
    explanation = family.explain(fact)
    assert explanation.verdict == "does not follow"
    assert below(explanation, explanation.steps[root(explanation).premises[0]])[-1] == failed


def test_misspelt_names(family):
    notices = " ".join(map(str, family.explain("siblng(ann, beatrise)").notices))
    assert "did you mean :sibling?" in notices
    assert "did you mean :beatrice?" in notices


def test_an_incomplete_reasoner_denies_nothing():
    explanation = load("", CASES, profile="rl").explain("D(a)")
    assert (explanation.verdict, explanation.complete) == ("unknown", False)
    assert "does not follow" not in str(explanation)


def test_a_clash_has_its_proof_and_a_minimal_set():
    explanation = load(f"{RULES} Man(bea).", FAMILY).explain()
    assert explanation.verdict == "inconsistent"
    assert root(explanation).rule == "DisjointClasses(:Woman :Man)"
    assert len(root(explanation, 1).premises) == 4


@pytest.mark.parametrize(
    ("rules", "ontology", "shown"),
    [
        ("", ":n a owl:FunctionalProperty . :a :n 1, 2 .", "1 = 2"),
        ("", ":n rdfs:range xsd:integer . :a :n 'x' .", "DataPropertyRange(:n xsd:integer)"),
        ("", "[] a owl:AllDifferent ; owl:members (:c :d) . :c owl:sameAs :d .", "sameAs(:c, :d)"),
        ("-p(a). p(X) :- q(X). q(a).", "", ":p(X) :- :q(X)."),
        (":- p(X), not q(X). p(a).", "", "not :q(:a)"),
        ("n(z). n(s(X)) :- n(X). :- n(s(s(z))).", "", ":n(:s(:z))"),
    ],
)
def test_clashes(rules, ontology, shown):
    explanation = load(rules, ontology).explain("anything")
    assert (explanation.verdict, root(explanation).kind) == ("inconsistent", "clash")
    assert not explanation
    assert shown in str(explanation)
    assert "internal" not in str(explanation)


def test_the_defeasible_rule_that_wins_is_cited():
    rules = """s(b). n(b). d(b). [usual] t(X) <= s(X). [agile] -t(X) <= n(X). [hurt] t(X) <= d(X).
    agile > usual. hurt > agile."""
    assert root(load(rules).explain("t(b)")).rule == "[:hurt] :t(X) <= :d(X)."


def test_goal_first_programs():
    rules = """append([], L, L). append([H | T], L, [H | R]) :- append(T, L, R).
    n(z). n(s(X)) :- n(X). some :- n(X)."""
    knowledge_base = load(rules, ":n rdfs:subClassOf :Number .")
    explanation = knowledge_base.explain("append([1, 2], [3], X), Number(s(z)), some")
    assert explanation.answer == {"X": "[1, 2, 3]"}
    assert {step.kind for step in explanation.steps} == {"rule", "axiom", "asserted"}
    assert ":n(:a)" in str(knowledge_base.explain("n(s(a))"))


@pytest.mark.parametrize(
    ("semantics", "fact", "verdict", "kind"),
    [
        ("stable", "u", "follows", "rule"),
        ("stable", "r", "follows", "unproved"),
        ("stable", "p", "does not follow", "missing"),
        ("well-founded", "u", "follows", "rule"),
        ("well-founded", "r", "undefined", "missing"),
        ("well-founded", "t", "does not follow", "missing"),
    ],
)
def test_cycles_through_negation(semantics, fact, verdict, kind):
    rules = "p :- not q. q :- not p. r :- p. r :- q. u :- not q. u :- not t."
    explanation = load(rules).explain(fact, semantics=semantics)
    assert (explanation.verdict, root(explanation).kind) == (verdict, kind)
    assert "not :q  [not derivable]" not in str(explanation)


@pytest.mark.slow
def test_rules_and_owl_dl_take_turns():
    knowledge_base = load("ok(X) :- D(X). A(X) :- k(X). k(b). c(X) :- B(X). c(X) :- C(X).", CASES)
    explanation = knowledge_base.explain("ok(b)")
    (step,) = of_kind(explanation, "entailment")
    assert set(below(explanation, step)) == {
        ":A(:b)",
        "SubClassOf(:A ObjectUnionOf(:B :C))",
        "SubClassOf(:B :D)",
        "SubClassOf(:C :D)",
    }
    by_cases = knowledge_base.explain("c(a)")
    assert (root(by_cases).kind, len(root(by_cases).premises)) == ("entailment", 4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rules", "axioms"),
    [("", ":A owl:disjointWith :B, :C ."), (":- A(X), B(X). :- C(X).", "")],
)
def test_an_inconsistency_by_cases(rules, axioms):
    explanation = load(rules, CASES + axioms).explain()
    assert (root(explanation).kind, len(root(explanation).premises)) == ("entailment", 4)


def test_the_command():
    sources = sorted((ROOT / "ontologies/middle_east").glob("countries.*"))
    done = run(
        "explain", *sources, "-q", "speaks(C, 'Greek')", "--answer=C=:Greece", "--format=json"
    )
    found = json.loads(done.stdout)
    assert found["steps"][found["roots"][0]]["fact"] == ":speaks(:Greece, :Greek)"
    assert run("explain", *sources, status=1).stdout == "consistent\n"
