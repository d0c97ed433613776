import itertools
import json
import math
import random
from xml.etree import ElementTree

import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chi2_contingency

from hornbeam import InputError, KnowledgeBase, Text
from tests.support import ROOT, local, run

COUNTRIES = ROOT / "ontologies" / "middle_east"
VIEWS = {"predicates": [":speaks", ":believes"], "concepts": [":Language", ":Religion"]}
PREFIXES = """@prefix : <http://example.org/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
"""
ARITY = {"p": 2, "q": 2, "t": 3}
PARENTS = {"A1": ["A"], "A2": ["A"], "AB": ["A", "B"]}
LEVELS = [["A", "B"], ["A1", "A2", "AB"]]


@pytest.fixture(scope="module")
def countries():
    return KnowledgeBase.load(COUNTRIES)


def turtle(text, *more, **options):
    return KnowledgeBase.load(Text(PREFIXES + text, "data.ttl"), *more, **options)


def canonical(atoms):
    """The least of all renamings of a set of atoms, constraints among them. X is 0."""
    others = sorted({v for atom in atoms for v in atom[1:]} - {0})
    return min(
        tuple(sorted((atom[0], *(names.get(v, 0) for v in atom[1:])) for atom in atoms))
        for order in itertools.permutations(others)
        for names in [{v: n for n, v in enumerate(order, 1)}]
    )


def refinements(pattern, predicates, concepts, inverse, joins):
    size = 1 + max((v for atom in pattern for v in atom[1:]), default=0)
    constrained = {atom[1] for atom in pattern if len(atom) == 2}
    yield from ((c, v) for c in concepts for v in range(1, size) if v not in constrained)
    for predicate in predicates:
        for chosen in itertools.product([None, *range(size)], repeat=ARITY[predicate]):
            old = [v for v in chosen if v is not None]
            is_linked = bool(old) if inverse else chosen[0] is not None
            if is_linked and len(set(old)) == len(old) and (joins or len(old) == 1):
                fresh = itertools.count(size)
                yield predicate, *(next(fresh) if v is None else v for v in chosen)


def answers(atoms, facts, binding):
    if not atoms:
        return True
    atom = min(atoms, key=lambda atom: not any(v in binding for v in atom[1:]))
    for fact in facts.get(atom[0], ()):
        extended = dict(binding)
        if (
            all(extended.setdefault(v, value) == value for v, value in zip(atom[1:], fact))  # noqa: B905
            and len(set(extended.values())) == len(extended)
            and answers([each for each in atoms if each != atom], facts, extended)
        ):
            return True
    return False


def brute_force(facts, predicates, supports, depth, inverse, joins):
    """The definition, with no pruning but that an unanswered pattern is not refined."""
    members, frequent = [x for (x,) in facts["R"]], {}
    for level, (concepts, threshold) in enumerate(zip(LEVELS, supports, strict=True), 1):
        layer = {()}
        for _ in range(depth):
            counts = {p: sum(answers(p, facts, {0: x}) for x in members) for p in layer}
            for pattern, count in counts.items():
                ups = itertools.product(
                    *([(up, *a[1:]) for up in PARENTS.get(a[0], [a[0]])] for a in pattern)
                )
                belongs = level == 1 or (
                    any(len(atom) == 2 for atom in pattern)
                    and all((1, canonical(up)) in frequent for up in ups)
                )
                if belongs and count / len(members) >= threshold:
                    frequent[level, pattern] = count
            layer = {
                canonical({*pattern, atom})
                for pattern in layer
                if counts[pattern] and len(pattern) + 1 < depth
                for atom in refinements(pattern, predicates, concepts, inverse, joins)
                if atom not in pattern
            }
    return frequent


def shapes(patterns):
    found = []
    for pattern in patterns:
        numbers = {"?X": 0}
        atoms = [
            (local(name), *(numbers.setdefault(v, len(numbers)) for v in arguments))
            for name, *arguments in pattern.body[1:]
        ]
        found.append(((pattern.level, canonical(atoms)), pattern.count))
    return sorted(found)


@settings(max_examples=12)
@given(
    seed=st.integers(0, 10**6),
    predicates=st.sampled_from(["p", "pq", "t", "pt"]),
    supports=st.tuples(*[st.sampled_from([0.2, 0.5, 0.7])] * 2),
    inverse=st.booleans(),
    joins=st.booleans(),
)
def test_patterns_agree_with_brute_force(seed, predicates, supports, inverse, joins):
    chance = random.Random(seed)
    everyone = [f"i{n}" for n in range(7)]
    # Columns draw on their own individuals, so that some variables can meet and others cannot.
    facts = {
        name: {tuple(map(chance.choice, columns)) for _ in range(chance.randint(3, 14))}
        for name in predicates
        for columns in [[chance.sample(everyone, chance.randint(1, 7)) for _ in range(ARITY[name])]]
    }
    for name in ("R", "A", "B", *PARENTS):
        facts[name] = {(each,) for each in chance.sample(everyone, chance.randint(1, 7))}
    program = [f"{name}({', '.join(row)})." for name, rows in facts.items() for row in rows]
    taxonomy = [f":{c} rdfs:subClassOf :{up} ." for c, ups in PARENTS.items() for up in ups]
    for name, ups in PARENTS.items():
        for up in ups:
            facts[up] |= facts[name]
    depth = 5 - ("t" in predicates) - (joins or (inverse and "t" in predicates))
    found = turtle("\n".join(taxonomy), Text("\n".join(program), "facts.rules")).discover(
        "R",
        predicates=list(predicates),
        concepts=["A", "B"],
        min_support=supports,
        max_depth=depth,
        inverse=inverse,
        joins=joins,
    )
    wanted = brute_force(facts, predicates, supports, depth, inverse, joins)
    assert shapes(found) == sorted(wanted.items())


def test_members_with_the_same_facts_still_differ_from_their_neighbours():
    # All eight are in one club, but its only chair cannot have itself as the chair.
    lines = [f":m{n} a :R ; :in :club ." for n in range(8)]
    found = turtle("\n".join([*lines, ":club :chair :m7, :club ."])).discover(":R", max_depth=3)
    assert [each.count for each in found] == [8, 8, 7]


def counts_when_loaded(knowledge_base, document):
    names = [rule.head.object.value for rule in document.rules]
    graph = knowledge_base.materialize().to_graph()
    classes = [str(concept) for concept in graph.objects(None, rdflib.RDF.type)]
    return [classes.count(name) for name in names]


@pytest.mark.parametrize("ending", ["rifps", "rif", "rules"])
def test_exported_patterns_have_the_answers_that_they_claim(countries, tmp_path, ending):
    patterns = countries.discover(
        ":MiddleEastCountry",
        predicates=[":language", ":borders"],
        concepts=":Language",
        min_support=[0.5, 0.4],
        max_depth=4,
        min_confidence=0.99,
    )
    patterns.serialize(tmp_path / f"patterns.{ending}")
    loaded = KnowledgeBase.load(COUNTRIES, tmp_path / f"patterns.{ending}")
    claimed = [each.count for each in patterns] + [a.body_size for a in patterns.associations]
    assert len(patterns) > 20 and patterns.associations
    assert counts_when_loaded(loaded, patterns.document) == claimed


def test_two_results_can_be_added_side_by_side():
    knowledge_base = KnowledgeBase.load(COUNTRIES)
    results = [
        knowledge_base.discover(":MiddleEastCountry", predicates=name, max_depth=3)
        for name in (":speaks", ":believes")
    ]
    knowledge_base.add(*results)
    for result in results:
        assert counts_when_loaded(knowledge_base, result.document) == [p.count for p in result]
    again = knowledge_base.discover(":MiddleEastCountry", max_depth=3)
    assert not any("patterns" in concept for concept in again.settings["concepts"])


def test_observations_stand_in_for_the_ontology(countries):
    options = {**VIEWS, "max_depth": 4}
    patterns = countries.discover(":MiddleEastCountry", min_support=[0.4, 0.3], **options)
    second = patterns.filter(lambda pattern: pattern.level == 2)
    text = countries.saturate(":MiddleEastCountry", level=2, **options).serialize()
    assert "c_MiddleEastCountry('Iran')." in text and "c_IndoEuropeanLanguage('Persian')." in text
    assert "c_Language" not in text and "Greece" not in text
    alone = KnowledgeBase.load(Text(text, "observations.rules"), second)
    assert counts_when_loaded(alone, second.document) == [each.count for each in second]

    both = countries.saturate(":MiddleEastCountry", level=2, min_support=[0.4, 0.3], **options)
    assert "c_IndoEuropeanLanguage(Y)" in str(both) and "Y != Z" in str(both)
    alone = KnowledgeBase.load(Text(str(both), "observations.rules"))
    assert counts_when_loaded(alone, second.document) == [each.count for each in second]


def test_association_rules_have_confidence_and_lift(countries):
    found = countries.discover(
        ":MiddleEastCountry", min_support=[0.2] * 2, max_depth=5, min_confidence=0.9, **VIEWS
    )
    (rule,) = [
        each
        for each in found.associations
        if [local(atom[0]) for atom in each.body[1:] + each.consequent]
        == ["believes", "IndianReligion", "speaks", "IndoEuropeanLanguage"]
    ]
    assert (rule.level, rule.count, rule.confidence) == (2, 5, 1)
    assert rule.lift == pytest.approx(17 / 13)  # 13 countries have an Indo-European language
    assert min(each.confidence for each in found.associations) >= 0.9


def test_equal_individuals_and_values_count_once():
    knowledge_base = turtle(
        ":a a :R ; :p :x, :y ; :v 1, 1.0 . :b a :R . :c a :R ; owl:sameAs :b . :x owl:sameAs :y ."
    )
    found = knowledge_base.discover(":R", predicates=[":p", ":v"], min_support=0.5, max_depth=3)
    assert [(len(each.body), each.count) for each in found] == [(1, 2), (2, 1), (2, 1), (3, 1)]


@pytest.mark.parametrize(
    ("axioms", "options", "count"),
    [
        (":p owl:equivalentProperty :q .", {}, 2),
        (":p owl:inverseOf :q .", {"inverse": True}, 3),
        (":p a owl:SymmetricProperty ; owl:equivalentProperty :q .", {"inverse": True}, 2),
        # Not p(X, Y) with q(X, Y), which says no more than p(X, Y).
        (":p rdfs:subPropertyOf :q . :b :q :a .", {"joins": True, "max_depth": 3}, 8),
    ],
)
def test_equivalent_patterns_count_once(axioms, options, count):
    found = turtle(":a a :R ; :p :b . :b a :R . " + axioms).discover(
        ":R", **{"predicates": [":p", ":q"], "min_support": 0.5, "max_depth": 2, **options}
    )
    assert len(found) == count, str(found)


def test_equivalent_classes_are_one_concept():
    found = turtle(
        ":a a :R ; :p :b . :b a :C . :C owl:equivalentClass :D ; rdfs:subClassOf :Top ."
    ).discover(":R", min_support=[1, 1], max_depth=3)
    assert [local(each.body[-1][0]) for each in found] == ["R", "p", "Top", "C"]


DESCRIPTION_LOGIC = """
:eats a owl:ObjectProperty . :Plant owl:disjointWith :Meat .
:Plant rdfs:subClassOf :Food . :Meat rdfs:subClassOf :Food .
:Root a owl:Class ; rdfs:subClassOf [ a owl:Class ; owl:unionOf (:Plant :Crop) ] .
:Crop a owl:Class ; rdfs:subClassOf :Plant .
:Herbivore owl:equivalentClass
    [ a owl:Restriction ; owl:onProperty :eats ; owl:allValuesFrom :Plant ] .
:NoPlant owl:equivalentClass [ a owl:Class ; owl:complementOf :Plant ] .
:Varied owl:equivalentClass [ a owl:Restriction ; owl:onProperty :eats ; owl:minCardinality 2 ] .
:Picky rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :eats ; owl:maxCardinality 1 ] .
:carrot a :Root . :ham a :Meat ; :eats :carrot .
:rabbit a :Picky ; :eats :carrot . :fox :eats :carrot, :ham . :cow :eats :carrot .
"""


@pytest.mark.slow
@pytest.mark.parametrize("reference", [":Herbivore", ":NoPlant", ":Varied"])
@pytest.mark.parametrize("bias", [{}, {"predicates": ":eats", "concepts": ":Food"}])
def test_owl_dl_retrieves_the_members_and_classifies_the_levels(reference, bias):
    found = turtle(DESCRIPTION_LOGIC).discover(reference, min_support=[1] * 3, max_depth=3, **bias)
    assert found.complete and found[0].count == 1
    assert [local(each.body[-1][0]) for each in found if each.level == 3] == ["Root"]


def test_the_data_decides_what_is_not_given(countries):
    found = countries.discover(rdflib.URIRef("http://example.org/countries#MiddleEastCountry"))
    assert {*map(local, found.settings["concepts"])} == {
        "Country",
        "Language",
        "Region",
        "Religion",
    }
    assert {"speaks", "language", "borders"} <= {*map(local, found.settings["predicates"])}
    assert {each.level for each in found} == {1, 2, 3}
    assert sum(level["frequent"] for level in found.levels) == len(found)
    words = "For 17 of 17 members X of MiddleEastCountry, X speaks a Language Y."
    assert words in [each.words for each in found]


def test_the_order_of_facts_does_not_matter():
    lines = [f":i{n} a :R ; :p :i{n * 3 % 7} ; :q :i{n * 2 % 5} ." for n in range(7)]
    texts = [
        turtle("\n".join(order)).discover(":R", joins=True, max_depth=3).serialize()
        for order in (lines, lines[::-1])
    ]
    assert texts[0] == texts[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": ":MiddleEastContry"}, "did you mean :MiddleEastCountry"),
        ({"reference": ":speaks"}, "is a predicate, not a class"),
        ({"predicates": ":speeks"}, "did you mean :speaks"),
        ({"predicates": ":Language"}, "is a class"),
        ({"concepts": "nowhere:Language"}, "prefix"),
        ({"min_support": 20}, "write 0.2"),
        ({"min_support": [0.2, 0]}, "above 0"),
        ({"min_support": "high"}, "share"),
        ({"max_depth": 0}, "max_depth"),
        ({"min_confidence": float("nan")}, "min_confidence"),
    ],
)
def test_bad_options_are_named(countries, options, message):
    with pytest.raises(InputError, match=message):
        countries.discover(**{"reference": ":MiddleEastCountry", **options})


def test_an_empty_result_says_why():
    knowledge_base = turtle(":Empty a owl:Class . :a a :R ; :p :c . :b a :R .")
    assert "has no members" in str(knowledge_base.discover(":Empty").notices[0])
    assert "1 of 2 members" in str(knowledge_base.discover(":R", min_support=1).notices[-1])


def test_a_search_that_is_cut_short_keeps_its_patterns(countries):
    def interrupt(activity, share):
        if "depth 3" in activity:
            raise KeyboardInterrupt

    found = countries.discover(":MiddleEastCountry", progress=interrupt)
    assert (found.stopped, found.complete) == ("interrupted", False)
    assert {each.depth for each in found} == {1, 2}
    found = countries.discover(":MiddleEastCountry", max_depth=20, inverse=True, timeout=0.5)
    assert found.stopped == "timeout" and "time limit" in str(found.notices[-1])


@pytest.mark.slow
def test_the_command(tmp_path):
    options = ["--reference", ":MiddleEastCountry", "--predicate", ":speaks", "--max-depth", 3]
    done = run("discover", COUNTRIES, *options, "--min-support", "90%,0.5", "--format", "json")
    assert json.loads(done.stdout)["patterns"][0]["count"] == 17
    assert "min-support 0.9,0.5" in done.stderr
    done = run("discover", COUNTRIES, *options, "-o", tmp_path / "patterns.xyz", status=2)
    assert ".rifps" in done.stderr
    assert "time limit" in run("discover", COUNTRIES, *options, "--timeout", 0).stderr


def test_closed_patterns_and_parents_agree_with_the_definition(countries):
    found = countries.discover(":MiddleEastCountry", min_support=[0.5, 0.3], max_depth=4, **VIEWS)
    graph = countries.materialize().to_graph()

    def atoms(pattern):
        return {(local(name), *arguments) for name, *arguments in pattern.body}

    def specialises(narrow, wide):
        implied = atoms(narrow) | {
            (local(above), variable)
            for name, variable, *more in narrow.body
            for above in graph.transitive_objects(rdflib.URIRef(name), rdflib.RDFS.subClassOf)
            if not more
        }
        return narrow.head != wide.head and any(
            {(a[0], *(names.get(v, v) for v in a[1:])) for a in atoms(wide)} <= implied
            for order in itertools.permutations(["?Y", "?Z", "?W"])
            for names in [dict(zip(["?Y", "?Z", "?W"], order, strict=True))]
        )

    named = {local(each.head[0]): each for each in found}
    assert {each.closed for each in found} == {True, False}
    for name, each in named.items():
        assert each.closed != any(o.count == each.count and specialises(o, each) for o in found)
        assert all(specialises(each, named[p]) for p in found.statistics["parents"][name])


def test_a_subproperty_with_the_same_members_is_the_closed_one():
    found = turtle(":q rdfs:subPropertyOf :p . :a a :R ; :q :b . :c a :R .").discover(":R")
    assert {local(e.body[-1][0]): e.closed for e in found} == {"R": True, "p": False, "q": True}


@pytest.fixture(scope="module")
def staff():
    """Who has a desk mostly has a phone, cars are independent, and clerks use other tools."""
    lines = [
        ':C1 rdfs:subClassOf :Person ; rdfs:label "clerk" . :P7 rdfs:label "phone" .',
        ":Pen rdfs:subClassOf :Tool . :Saw rdfs:subClassOf :Tool . :pen a :Pen . :saw a :Saw .",
    ]
    for n in range(100):
        lines += [f":c{n} a :C1 ; :badge :b{n} ; :uses :{'pen' if n % 5 else 'saw'} ."]
        lines += [f":o{n} a :Person ; :uses :{'saw' if n % 5 else 'pen'} ."]
        lines += [f":c{n} :desk :d{n} ."] * (n < 50) + [f":c{n} :P7 :t{n} ."] * (10 <= n < 60)
        lines += [f":c{n} :car :v{n} ."] * (n % 2)
    return turtle("\n".join(lines)).discover(":C1", max_depth=3)


def test_the_short_list_starts_with_what_departs_from_the_expected(staff):
    first, rare, second, *rest = staff.short_list
    assert (rare.count, rare.expected, rare.surprise) == (20, 80, first.surprise)
    assert first.words == "For 80 of 100 members X of clerk, X uses a Pen Y."
    assert (first.expected, first.basis, first.rank) == (20, "others", 1)
    table = [[80, 20], [20, 80]]
    statistic = chi2_contingency(table, correction=False, lambda_="log-likelihood").statistic
    assert first.surprise == pytest.approx(statistic / 2 / math.log(2), abs=0.05)
    assert [local(atom[0]) for atom in second.body[1:]] == ["P7", "desk"]
    assert (second.count, second.expected, second.basis) == (40, 25, "parts")
    assert all(each.surprise == 0 for each in staff if each.count == 100)
    assert [each.count for each in rest] == [50, 50, 50, 100, 100]


def test_the_table_is_short_and_the_result_is_whole(staff):
    assert "'phone'(X, Y)" in str(staff) and ":P7(X, Y)" in str(staff.short_list[2])
    assert str(staff).count(":-") == len(staff.short_list) < len(staff) == str(staff[:]).count(":-")
    assert len(staff.to_json()["patterns"]) == len(staff.to_pandas()) == len(staff)
    assert "Pen" in repr(staff).splitlines()[2]


def boxes(picture):
    groups = ElementTree.fromstring(picture).findall("{*}g")[1:]
    return {
        " ".join(each.text for each in group.findall("{*}text")): int(
            group.find("{*}rect").get("x")
        )
        for group in groups
    }


def test_the_taxonomy_is_drawn(staff, tmp_path):
    staff.serialize(tmp_path / "patterns.svg")
    lefts = {
        text.split(" q")[0]: x for text, x in boxes((tmp_path / "patterns.svg").read_text()).items()
    }
    assert lefts["clerk(X)"] < lefts["uses(X, Y) Tool(Y)"] < lefts["uses(X, Y) Pen(Y)"]
    assert lefts["desk(X, Y)"] < lefts["phone(X, Y) desk(X, Z)"]
    assert len(boxes(staff[:].serialize(format="svg"))) == len(staff)


def test_rules_are_drawn_by_specialisation():
    rules = [
        "p(X, Y) :- q(X, Z), q(Z, Y).",
        "p(X, Y) :- q(X, W), q(W, Y), not C(W), C(X).",
        "p(X, Y) :- q(Y, X).",
    ]
    found = turtle(":a :p :b ; :q :b ; a :C .").score(rules)
    head, wide, other, narrow = boxes(found.serialize(format="svg")).values()
    assert head < wide == other < narrow
