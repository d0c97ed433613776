"""What `learn` says about its input, and how it stops."""

import json
import pickle
import random
import time

import pytest
import rdflib

from hornbeam import InputError, KnowledgeBase, Text
from tests.support import ROOT, run

KINSHIP = ROOT / "ontologies" / "kinship"
BASE = "http://example.org/kinship#"
MEN = [":alfred", ":gustav", ":konrad"]
WOMEN = [":berta", ":hanna", ":lena"]


@pytest.fixture(scope="module")
def kb():
    return KnowledgeBase.load(KINSHIP / "people.ttl", profile="rl")


def said(result):
    return "\n".join(map(str, result.notices))


def coin_flips(world):
    people = random.Random(0).sample(world.answers("Person(X)"), 60)
    return people[:30], people[30:]


CLEAN = "".join(f"{BASE}{name[1:]}\n" for name in MEN)
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "angle brackets": "".join(f"<{line}> .\n" for line in CLEAN.split()),
    "quotes and empty cells": "".join(f'"{line}";;\n' for line in CLEAN.split()),
    "comments": "# men\n\n :alfred  # the eldest\n% more\ngustav\n:konrad\n:konrad",
}


@pytest.mark.parametrize("form", SAVED)
def test_example_files_as_people_save_them(form, kb, write):
    result = kb.learn(":T", write("pos.txt", SAVED[form]), WOMEN)
    assert ([str(rule) for rule in result], said(result)) == ([":T(X) :- :Man(X)."], "")
    assert result.statistics["positives"] == 3


@pytest.mark.parametrize("separator", [" ", "\t", ",", "; ", " | "])
def test_pairs_with_any_separator_and_a_header(separator, kb, write):
    rows = [("child", "parent"), (":carl", ":alfred"), (":ida", f"<{BASE}hanna>")]
    path = write("pos.csv", "".join(separator.join(row) + "\n" for row in rows))
    result = kb.learn(":t", path, [(":alfred", ":carl"), (":ida", ":lena")])
    assert result[0].body == [[BASE + "hasParent", "?X", "?Y"]]
    assert "pos.csv:1" in said(result)


def test_a_header_that_names_a_class_is_no_example(kb, write):
    result = kb.learn(":T", write("pos.csv", "Person\n" + CLEAN), WOMEN)
    assert (result.statistics["positives"], "left out as a header" in said(result)) == (3, True)


def test_a_number_that_nearly_all_share(make_world):
    sizes = [1] * 400 + list(range(2, 22))
    world = make_world(" ".join(f"size(n{n}, {size})." for n, size in enumerate(sizes)))
    names = [f":n{n}" for n in range(len(sizes))]
    assert str(world.kb.learn(":T", names[:410], names[410:])[0]).endswith("A <= 11.")


def test_an_iri_with_a_comma_is_one_name(write):
    kb = KnowledgeBase.load(Text("<urn:x:a,b> a <urn:x:C> . <urn:x:a> a <urn:x:D> .", "a.ttl"))
    assert kb.learn("urn:x:T", write("pos.txt", "urn:x:a,b"), ["urn:x:a"])[0].positives == 1


def test_rdflib_terms_and_values_are_examples(kb):
    born = [(rdflib.URIRef(BASE + "carl"), rdflib.Literal(1947)), (":ida", 1949)]
    assert str(kb.learn(":t", born)[0]) == ":t(X, Y) :- :born(X, Y)."


def test_unusable_examples_are_named_before_the_search(kb):
    events = []
    result = kb.learn(
        ":T",
        [*MEN, ":nobody", ":lena"],
        WOMEN,
        on_notice=lambda notice: events.append(notice.message),
        progress=lambda activity, share: events.append(activity),
    )
    before = events[: events.index("searching for rules")]
    assert "left out as positive and absent from the data: :nobody" in before
    assert "left out as both positive and negative: :lena" in before
    assert (result.statistics["positives"], result.statistics["negatives"]) == (3, 2)


def test_a_negative_that_the_sources_contradict_is_named(kb):
    assert "the target holds: :carl" in said(kb.learn(":Man", MEN, [*WOMEN, ":carl"]))


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((":T", ["http://example.org/alfred"]), {}, "mentions none of the positive"),
        ((":T", MEN, MEN), {}, "every positive example is also a negative one"),
        ((":T", [":carl", (":carl", ":ida")]), {}, "mix individuals and pairs"),
        ((":T", [()]), {}, "for each argument"),
        ((":T", [None]), {}, "names and values"),
        ((":T", []), {}, "holds no example"),
        ((":T", 7), {}, "a file or a list"),
        ((":T", "no-such-file.txt"), {}, "no such file"),
        ((":Man", [(":carl", ":ida")]), {}, "is a class, but the examples are pairs"),
        ((":Womman",), {}, "did you mean :Woman"),
        (("rdf:type", MEN), {}, "outside RDF"),
        ((":T", MEN), {"ignore": ":bornn"}, "did you mean :born"),
        ((":T", MEN), {"folds": 1}, "folds is a whole number of at least 2"),
        ((":T", MEN), {"seed": -1}, "seed is a whole number"),
    ],
)
def test_bad_input(arguments, options, message, kb):
    with pytest.raises(InputError, match=message):
        kb.learn(*arguments, **options)


@pytest.mark.parametrize(
    ("facts", "neg", "reason"),
    [
        ("C(a). C(b).", [":b"], "holds more often of the positive"),
        ("rdfs:label(a, b). C(b).", [":b"], "says anything of the positives"),
        ("C(a).", None, "could be a negative example"),
    ],
)
def test_an_empty_result_says_why(facts, neg, reason, make_world):
    result = make_world(facts).kb.learn(":T", [":a"], neg)
    assert len(result) == 0
    assert reason in said(result)


def test_a_label_that_is_given_away_is_named(shop, make_world):
    pos, neg = shop.labelled("T(X) :- item(X, A), Saw(A).", "Order")
    leaks = [f"score(<{name}>, {n + 0.5}). Sold(<{name}>)." for n, (name,) in enumerate(pos)]
    leaks += [f"score(<{name}>, {-n})." for n, (name,) in enumerate(neg)]
    kb = make_world(shop.facts + " ".join(leaks)).kb
    warnings = said(kb.learn(":T", pos, neg))
    assert "the property :score may give the label away" in warnings
    assert "the class :Sold may give the label away" in warnings
    assert "Saw" in str(kb.learn(":T", pos, neg, ignore=[":score", ":Sold"]))


def test_cross_validation_shows_that_random_labels_teach_nothing(family):
    result = family.kb.learn(":T", *coin_flips(family), folds=3, max_depth=1)
    held_out = result.statistics["cross_validation"]
    assert held_out["accuracy"] < 0.65 < result.statistics["accuracy"] + 0.1
    assert (held_out["folds"], held_out["baseline_f1"]) == (3, pytest.approx(2 / 3))
    assert "no better than chance" in said(result)


def test_the_order_of_facts_and_examples_does_not_matter(family, make_world):
    pos, _ = coin_flips(family)
    turned = make_world("\n".join(reversed(family.facts.split("\n"))))
    first = family.kb.learn(":T", pos, seed=3, max_depth=1)
    second = turned.kb.learn(":T", pos[::-1], seed=3, max_depth=1)
    assert first.serialize() == pickle.loads(pickle.dumps(second)).serialize()


def test_an_interrupt_gives_the_best_so_far(family):
    def interrupt(activity, share):
        if share:
            raise KeyboardInterrupt

    pos, neg = family.labelled("T(X) :- Male(X), parent(A, X), parent(_, A).", "Person")
    result = family.kb.learn(":T", pos, neg, progress=interrupt)
    assert (result.stopped, result.complete, len(result) > 0) == ("interrupted", False, True)


def test_the_time_limit_ends_a_search_that_would_take_hours(family):
    start = time.monotonic()
    result = family.kb.learn(":T", *coin_flips(family), effort=1000, max_depth=8, timeout=1)
    assert (result.stopped, time.monotonic() - start < 20) == ("timeout", True)
    assert family.kb.learn(":T", *coin_flips(family), timeout=0).stopped == "timeout"


def test_the_command(write):
    pos = write("pos.txt", (KINSHIP / "brother-pos.txt").read_text() + ":nobody\n")
    options = "--target", ":Brother", "--pos", pos, "--neg", KINSHIP / "brother-neg.txt"
    done = run("learn", KINSHIP / "people.ttl", *options, "--no-counts", "--format", "json")
    result = json.loads(done.stdout)
    assert (result["f1"], result["settings"]["counts"]) == (1, False)
    assert "!=" in result["rules"][0]["text"]
    assert done.stderr.count(":nobody") == 1
