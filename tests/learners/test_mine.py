import csv
import itertools
import json
import math
import pickle
import random
from urllib.parse import quote, unquote

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import InputError, KnowledgeBase, Text
from tests.support import local, run

PREFIXES = """@prefix : <http://example.org/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
"""
ANYTHING = {"min_head_size": 1, "min_head_coverage": 0, "min_pca_confidence": 0, "min_support": 1}
COUNTS = ("support", "body_size", "pca_body_size")


def turtle(text, *more, **options):
    return KnowledgeBase.load(Text(PREFIXES + text, "data.ttl"), *more, **options)


def family(axioms=""):
    """Ten couples with two children each. The last child's father is not recorded."""
    lines = [":Man rdfs:subClassOf :Person . :Woman rdfs:subClassOf :Person .", axioms]
    lines.append(":Farmer rdfs:subClassOf :Man . :Smith rdfs:subClassOf :Man .")
    for n in range(10):
        lines.append(f":m{n} a :{'Farmer' if n % 2 else 'Smith'} ; :age {30 + 4 * n} .")
        lines.append(f":m{n} :spouse :w{n} ; :livesIn :town{n % 2} ; :speaks :tongue{n % 2} .")
        lines.append(f":w{n} a :Woman .")
        for child in (f":c{n}a", f":c{n}b"):
            lines.append(f"{child} :parent :m{n}, :w{n} ; :mother :w{n} .")
            lines.append(f"{child} :father :m{n} ." * (child != ":c9b"))
    return "\n".join(lines)


@pytest.fixture(scope="module")
def people():
    return turtle(family())


def random_graph(seed, classes=False):
    chance = random.Random(seed)
    names = [f"e{n}" for n in range(chance.randint(3, 7))]
    facts = {
        (chance.choice("pqr"), chance.choice(names), chance.choice(names))
        for _ in range(chance.randint(4, 30))
    }
    facts |= {(chance.choice("CD"), chance.choice(names)) for _ in range(6 * classes)}
    text = "\n".join(f"{name}({', '.join(row)})." for name, *row in sorted(facts))
    return facts, KnowledgeBase.load(Text(text, "graph.rules"), profile="none")


def short(atom):
    return tuple(part if part.startswith("?") else unquote(local(part)) for part in atom)


def conclusions(head, body, facts):
    bindings = [{}]
    for atom in body:
        bindings = [
            extended
            for binding in bindings
            for fact in facts
            if len(fact) == len(atom)
            for extended in [dict(binding)]
            if all(
                (extended.setdefault(part, value) if part[0] == "?" else part) == value
                for part, value in zip(atom, fact, strict=True)
            )
        ]
    return {tuple(binding.get(part, part) for part in head) for binding in bindings}


def counts(head, body, facts):
    """Support, body size and PCA body size, by their definitions."""
    predicted = conclusions(head, body, facts)
    own = [f for f in facts if len(f) == len(head) and (len(f) == 2 or f[0] == head[0])]
    places = [n for n, part in enumerate(head) if part[0] == "?"]
    place = max(places, key=lambda n: len({fact[n] for fact in own}))
    known = {fact[place] for fact in own}
    return len(predicted & facts), len(predicted), sum(f[place] in known for f in predicted)


def amie(facts, coverage, confidence):
    relations = sorted({fact[0] for fact in facts})

    def atoms(x, y):
        return [atom for r in relations for atom in ((r, x, y), (r, y, x))]

    bodies = [*zip(atoms("?a", "?b")), *itertools.combinations(atoms("?a", "?b"), 2)]
    bodies += itertools.product(atoms("?a", "?c"), atoms("?c", "?b"))
    found, pca = {}, {}
    for head, body in itertools.product(atoms("?a", "?b")[::2], bodies):
        support, size, pca_size = counts(head, body, facts)
        pca[head, body] = support / max(pca_size, 1)
        needed = max(1, math.ceil(coverage * sum(fact[0] == head[0] for fact in facts)))
        parents = [pca.get((head, (atom,)), 0) for atom in body if len(body) > 1]
        is_good = pca[head, body] >= confidence and all(pca[head, body] > p for p in parents)
        if head not in body and support >= needed and is_good:
            found[head, tuple(sorted(body))] = support, size, pca_size
    return found


def by_shape(rules):
    return {
        (short(r.head), tuple(sorted(map(short, r.body)))): tuple(r.scores[n] for n in COUNTS)
        for r in rules
    }


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from([0, 0.3]), st.sampled_from([0, 0.5]))
def test_closed_rules_agree_with_brute_force(seed, coverage, confidence):
    facts, knowledge_base = random_graph(seed)
    options = ANYTHING | {"min_head_coverage": coverage, "min_pca_confidence": confidence}
    rules = knowledge_base.mine(keep_redundant=True, **options)
    assert by_shape(rules) == amie(facts, coverage, confidence)
    assert len(by_shape(rules)) == len(rules)


@pytest.mark.slow
@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_every_kind_of_rule_has_the_counts_of_its_definition(seed):
    facts, knowledge_base = random_graph(seed, classes=True)
    rules = knowledge_base.mine(max_atoms=4, constants=True, **ANYTHING)
    assert len(by_shape(rules)) == len(rules)
    sample = rules[:: max(1, len(rules) // 150)]
    for (head, body), claimed in by_shape(sample).items():
        assert counts(head, body, facts) == claimed, (head, body)
    if sample:
        assert by_shape(knowledge_base.score(sample)) == by_shape(sample)


@pytest.mark.parametrize(
    "name", ["umls", *(pytest.param(n, marks=pytest.mark.slow) for n in ("wn18rr", "yago2-sample"))]
)
def test_the_rules_are_amies(data, write, name):
    rows = [
        line.split("\t") for line in (data / "kg" / name / "train.tsv").read_text().splitlines()
    ]
    lines = [" ".join(f"<http://e.org/{quote(n, safe='')}>" for n in row) + " .\n" for row in rows]
    rules = KnowledgeBase.load(write("graph.nt", "".join(lines))).mine()
    wanted = {}
    with (data / "kg" / name / "amie-rules.tsv").open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            words = row["rule"].replace("=>", "").split()
            words = ["?c" if word[0] == "?" and word[1] > "b" else word for word in words]
            *body, head = zip(words[1::3], words[::3], words[2::3], strict=True)
            wanted[head, tuple(sorted(body))] = tuple(int(row[key]) for key in COUNTS)
    assert by_shape(rules) == wanted


def test_a_value_that_everyone_shares_is_no_burden():
    lines = [f":e{n} :phone :secret ; :knows :e{n + 1} ." for n in range(30_000)]
    rules = turtle("\n".join(lines)).mine(heads=":knows", min_pca_confidence=0, timeout=60)
    assert rules.stopped == "finished" and rules[0].body_size == 30_000**2


def test_class_atoms_stand_at_the_most_general_level_that_holds(people):
    texts = [*map(str, people.mine(heads=":father"))]
    assert ":father(?a, ?b) :- :parent(?a, ?b), :Man(?b)." in texts
    assert not any(name in text for text in texts for name in ("Farmer", "Smith", "Person"))
    assert not any("Man" in str(rule) for rule in people.mine(classes=False))
    assert not any("parent" in str(rule) for rule in people.mine(ignore=":parent"))


def test_constants(people):
    wanted = ":speaks(?a, :tongue1) :- :livesIn(?a, :town1)."
    assert wanted in map(str, people.mine(constants=True, heads=":speaks"))
    assert wanted not in map(str, people.mine(heads=":speaks"))


def test_longer_paths():
    lines = [f":a{n} :p :b{n} ; :far :d{n} . :b{n} :q :c{n} . :c{n} :r :d{n} ." for n in range(5)]
    knowledge_base = turtle("\n".join(lines))
    assert "raise --max-atoms" in str(knowledge_base.mine().notices[-1])
    (rule,) = knowledge_base.mine(max_atoms=4, heads=":far")
    assert str(rule) == ":far(?a, ?b) :- :p(?a, ?c), :q(?c, ?d), :r(?d, ?b)."


def test_a_symmetric_property_is_read_one_way():
    rules = turtle(family(":spouse a owl:SymmetricProperty .")).mine(heads=":mother")
    assert [str(rule) for rule in rules if "father" in str(rule) and "spouse" in str(rule)] == [
        ":mother(?a, ?b) :- :father(?a, ?c), :spouse(?c, ?b)."
    ]


def texts_of(triples, **options):
    return [*map(str, turtle(" ".join(triples)).mine(**options))]


def test_equivalent_rules_are_listed_once():
    facts = [f":w{n} :hasPart :e{n} ; :site :s{n % 9} . :e{n} :site :s{n % 9} ." for n in range(30)]
    facts += [":hasPart owl:inverseOf :partOf ; owl:equivalentProperty :comprises ."]
    assert sorted(texts_of(facts, heads=":site")) == [
        ":site(?a, ?b) :- :partOf(?a, ?c), :site(?c, ?b).",
        ":site(?a, ?b) :- :partOf(?c, ?a), :site(?c, ?b).",
    ]
    assert len(texts_of(facts, heads=":site", keep_redundant=True)) == 6
    assert all(text.startswith(":hasPart(") for text in texts_of(facts, heads=":hasPart"))


def test_a_rule_for_a_symmetric_head_is_listed_from_one_end():
    facts = [f":a{n} :near :c{n} ; :p :b{n} . :b{n} :q :c{n} ." for n in range(9)]
    facts += [":near a owl:SymmetricProperty ."]
    assert len(texts_of(facts, heads=":near")) == 1
    assert len(texts_of(facts, heads=":near", keep_redundant=True)) == 2


def test_a_rule_that_follows_from_another_by_the_hierarchies_is_left_out():
    facts = [f":a{n} :drives :b{n} ; :owns :b{n} . :b{n} a :Van ." for n in range(9)]
    facts += [":drives rdfs:subPropertyOf :uses . :Van rdfs:subClassOf :Car . :a0 a :Driver ."]
    texts = texts_of(facts)
    assert {":owns(?a, ?b) :- :uses(?a, ?b).", ":drives(?a, ?b) :- :owns(?a, ?b)."} <= {*texts}
    assert not {":owns(?a, ?b) :- :drives(?a, ?b).", ":uses(?a, ?b) :- :owns(?a, ?b)."} & {*texts}
    assert ":Van(?a) :- :owns(?b, ?a)." in texts and ":Car(?a) :- :owns(?b, ?a)." not in texts


def test_a_class_atom_must_add_something():
    facts = [
        f":p{n} a :Human ; :job :j{n % 8} ; :born :t{n} ; :lives :{'tu'[n % 3 == 0]}{n} ."
        f" :j{n % 8} a :Kind{n % 4} . :t{n} a :Town{n % 7} ."
        for n in range(100)
    ]
    assert texts_of(facts, heads=":Human", ignore=[":born", ":lives"]) == [
        ":Human(?a) :- :job(?a, ?b)."
    ]
    assert texts_of(facts, heads=":lives") == [":lives(?a, ?b) :- :born(?a, ?b)."]


@pytest.mark.parametrize("seed", [0, 3, pytest.param(1, marks=pytest.mark.slow)])
def test_circular_rules_are_those_of_the_definition(seed):
    facts, knowledge_base = random_graph(seed)
    options = ANYTHING | {"max_atoms": 3 + (seed == 1)}
    every = by_shape(knowledge_base.mine(keep_redundant=True, **options))
    wanted = {
        (head, body)
        for head, body in every
        if any(f in conclusions(head, body, facts - {f}) for f in facts if f[0] == head[0])
    }
    assert by_shape(knowledge_base.mine(**options)).keys() == wanted < every.keys()


def test_a_rule_that_rests_on_its_own_head_is_left_out_with_a_notice():
    facts = " ".join(f":a{n} :p :b{n} . :b{n} :same :b{n} ." for n in range(5))
    rules = turtle(facts).mine(heads=":p")
    assert not rules and "circular" in str(rules.notices[-1])


def test_a_value_is_not_predicted_from_itself():
    facts = [f":p{n} :speaks :l{n % 2} . :l{n % 2} a :Kind{n % 2} ." for n in range(20)]
    assert not texts_of(facts, heads=":speaks", constants=True)
    assert texts_of(facts, heads=":speaks", constants=True, keep_redundant=True)


def test_what_the_base_rates_predict_comes_after_what_they_do_not():
    """Everybody speaks English, so the first rule is exact, the largest, and says nothing."""
    facts = [f":p{n} :speaks :en ; :knows :p{(n + 1) % 90} ." for n in range(90)]
    facts += [f":p{n} :born :t{n} ; :lives :{'tu'[n < 4]}{n} ." for n in range(20)]
    rules = turtle(" ".join(facts)).mine(heads=[":speaks", ":lives"])
    assert str(rules[0]) == ":lives(?a, ?b) :- :born(?a, ?b)."
    assert rules[0].expected_confidence == pytest.approx(1 / 20)
    assert rules[0].surprise == round(0.8 * (16 * math.log2(16) + 4 * math.log2(0.2 / 0.95)))
    assert {(rule.confidence, rule.surprise) for rule in rules if "knows" in str(rule)} == {(1, 0)}
    assert repr(rules).startswith("<RuleSet: 3 rules from mine>")
    assert list(rules.to_pandas()["surprise"]) == [rule.surprise for rule in rules]


def test_entailed_rules_are_left_out():
    view = Text("partner(X, Y) :- spouse(Y, X).", "view.rules")
    knowledge_base = turtle(family(":mother rdfs:subPropertyOf :parent ."), view)
    texts = [*map(str, knowledge_base.mine())]
    entailed = [":parent(?a, ?b) :- :mother(?a, ?b).", ":partner(?a, ?b) :- :spouse(?b, ?a)."]
    assert not set(entailed) & set(texts)
    assert ":parent(?a, ?b) :- :father(?a, ?b)." in texts
    marked = knowledge_base.mine(keep_entailed=True).filter(lambda rule: rule.entailed)
    assert set(entailed) <= {*map(str, marked)} and not {*map(str, marked)} & set(texts)


@pytest.mark.parametrize(
    ("axioms", "program"),
    [
        (":Man owl:disjointWith :Woman . :father rdfs:range :Man .", ""),
        (":father a owl:FunctionalProperty . [] a owl:AllDifferent ; owl:members (:m0 :w0) .", ""),
        (":father rdfs:range [ owl:complementOf :Woman ] .", ""),
        ("", ":- father(X, Y), mother(X, Y)."),
        ("", ":- father(X, Y), not Man(Y)."),
    ],
)
def test_rules_that_contradict_the_ontology_are_flagged(axioms, program):
    constraints = Text(f"@prefix : <http://example.org/> . {program}", "constraints.rules")
    rules = turtle(family(axioms), constraints).mine(heads=":father")
    verdicts = {str(rule): rule.consistent for rule in rules}
    assert verdicts[":father(?a, ?b) :- :parent(?a, ?b)."] is False
    assert verdicts[":father(?a, ?b) :- :parent(?a, ?b), :Man(?b)."] is True


@pytest.mark.slow
def test_flags_agree_with_the_reasoner():
    data = family(
        ":Man owl:disjointWith :Woman . :father rdfs:range :Man . :mother rdfs:range :Woman ."
        ":age a owl:FunctionalProperty . :spouse a owl:AsymmetricProperty ."
    )
    rules = turtle(data).mine(min_pca_confidence=0.01)
    assert {rule.consistent for rule in rules} == {True, False}
    for place, rule in enumerate(rules):
        assert bool(turtle(data, rules[place : place + 1]).check()) == rule.consistent, rule


@pytest.mark.parametrize("ending", ["rifps", "rif", "swrl", "rules.gz"])
def test_exported_rules_cover_what_they_claim(people, tmp_path, ending):
    rules = people.mine(constants=True, heads=[":father", ":speaks", ":Farmer"])
    rules.serialize(tmp_path / f"mined.{ending}")
    assert sorted(by_shape(people.score(tmp_path / f"mined.{ending}")).values()) == sorted(
        by_shape(rules).values()
    )


def test_scores_and_settings_are_annotations(people):
    text = people.mine(heads=":father")[:1].serialize()
    assert "hornbeam:pca_confidence" in text and "hornbeam:min_head_size" in text
    assert "CONSTRUCT" in people.mine(heads=":father")[:1].serialize(format="sparql")


def test_rules_are_added_in_one_step():
    knowledge_base = turtle(family())
    assert len(knowledge_base.predict(predicates=":father", subject=":c9b")) > 0
    knowledge_base.add(knowledge_base.mine(heads=":father", min_confidence=0.9))
    (scored,) = knowledge_base.score("father(C, F) :- parent(C, F), Man(F).")
    assert (scored.support, scored.confidence) == (20, 1)


@pytest.mark.parametrize(
    ("rule", "wanted"),
    [
        ("father(C, F) :- parent(C, F), not Woman(F).", (19, 20, 19)),
        ("Farmer(X) :- age(X, A), A > 50.", (2, 4, 4)),
        ("age(X, B) :- age(X, A), B = A + 1.", (0, 10, 10)),
        ("age(X, A + 0) :- age(X, A).", (10, 10, 10)),
        ("Man(X) :- Person(X), N = #count{ C : father(C, X) }, N > 1.", (9, 9, 9)),
        ("spouse(X, Y) :- parent(C, X), parent(C, Y), X != Y.", (10, 20, 10)),
        ("speaks(X, tongue0) :- livesIn(X, nowhere).", (0, 0, 0)),
        ("home(X, Y, T) :- spouse(X, Y), livesIn(X, T).", (0, 10, 0)),
        ("spouse(X, Y) :- Farmer(X), Woman(Y).", (5, 50, 50)),
    ],
)
def test_any_rule_has_a_score(people, rule, wanted):
    (scored,) = people.score(rule)
    assert tuple(scored.scores[name] for name in COUNTS) == wanted


def test_scoring_names_what_is_wrong(people):
    assert "did you mean :parent" in str(people.score("father(X, Y) :- parnet(X, Y).").notices[0])
    for rule, message in [
        ("father(X, Z) :- parent(X, Y).", "Z"),
        (":- father(X, X).", "constraints"),
        ("father(X, Y) :- parent(X Y).", "rule:1"),
        ("father(a, b).", "no rule"),
        ("missing.rules", "missing.rules"),
    ]:
        with pytest.raises(InputError, match=message):
            people.score(rule)


def test_a_missing_fact_comes_first_with_its_rule(people):
    best = people.predict(predicates=":father")[0]
    assert str(best) == ":father(:c9b, :m9)" and best.rule.confidence == 0.95
    assert [*map(local, best.terms)] == ["c9b", "father", "m9"]
    computed = people.predict("nextAge(X, B) :- age(X, A), B = A + 1.", subject=":m0")
    assert [*map(str, computed)] == [":nextAge(:m0, 31)"]


def test_results_can_be_stored_and_sent(people):
    predictions = people.predict(predicates=":father", limit=1)
    assert "c9b> <http://example.org/father> <" in predictions.serialize(format="n-triples")
    rules = people.mine(heads=":father")
    assert pickle.loads(pickle.dumps(rules)).to_json() == rules.to_json()


def test_an_empty_result_says_why(people):
    assert "lower --min-head-size" in str(people.mine(min_head_size=500).notices[-1])
    assert "no facts" in str(turtle("").mine().notices[-1])
    with pytest.raises(InputError, match="did you mean :father"):
        people.mine(heads=":fahter")


def test_a_search_that_is_cut_short_keeps_its_rules(people):
    def interrupt(activity, share):
        if "paths" in activity:
            raise KeyboardInterrupt

    found = people.mine(progress=interrupt)
    assert found.stopped == "interrupted" and 0 < len(found) < len(people.mine())
    assert people.mine(timeout=0).stopped == people.predict(timeout=0).stopped == "timeout"


@pytest.mark.slow
def test_the_commands(write, tmp_path):
    source = write("family.ttl", PREFIXES + family())
    done = run("mine", source, "--head", ":father", "-o", tmp_path / "mined.rifps")
    assert "min-pca-confidence 0.1" in done.stderr
    done = run("predict", source, "--rules", tmp_path / "mined.rifps", "--format", "json")
    assert short(json.loads(done.stdout)["predictions"][0]["fact"]) == ("father", "c9b", "m9")
    assert "0.475" in run("score", source, "-r", "father(X, Y) :- parent(X, Y).").stdout


def test_a_head_coverage_that_equals_the_threshold_is_enough():
    """In floating point, 0.07 * 100 is a little over 7."""
    facts = " ".join(f":a{n} :p :b{n} ." + f" :a{n} :q :b{n} ." * (n < 7) for n in range(100))
    rules = turtle(facts).mine(heads=":p", min_head_coverage=0.07)
    assert [(rule.support, rule.head_coverage) for rule in rules] == [(7, 0.07)]


def test_a_rule_that_ends_like_a_file_name_is_a_rule(people):
    (rule,) = people.score("parent(C, M) :- mother(C, M). % as in family.ttl")
    assert rule.support == 20
