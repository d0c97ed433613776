import json

import pytest
import rdflib

from hornbeam import InputError, KnowledgeBase, Text
from tests.support import run

PREFIX = "@prefix : <http://example.org/> .\n"
RULES = PREFIX + "parent(ann, bob). parent(bob, cy). elder(X, Z) :- parent(X, Y), parent(Y, Z)."
FRAME = """<Frame xmlns="http://www.w3.org/2007/rif#"><object><Var>x</Var></object>
<slot ordered="yes"><Const type="http://www.w3.org/2007/rif#iri">http://example.org/elder</Const>
<Const type="http://www.w3.org/2007/rif#iri">http://example.org/NAME</Const></slot></Frame>"""
GOALS = {
    "goal.rules": "?- elder(X, NAME).",
    "facts.rules": "parent(ann, bob). elder(ann, NAME).",
    "goal.rifps": "Exists ?x (?x[<http://example.org/elder> -> <http://example.org/NAME>])",
    "goal.rif": FRAME,
    "goal.xml": FRAME,
    "goal.ttl": PREFIX + "[] :elder :NAME .",
    "goal": PREFIX + ":ann :elder :NAME .",
    "goal.nt": "_:x <http://example.org/elder> <http://example.org/NAME> .\n",
    "goal.ofn": "Prefix(:=<http://example.org/>)\n"
    "Ontology(<urn:goal> ObjectPropertyAssertion(:elder :ann :NAME))",
}


@pytest.fixture(scope="module")
def family():
    return KnowledgeBase.load(Text(RULES, "family.rules"))


@pytest.mark.parametrize("name", GOALS)
def test_a_goal_in_each_form(family, write, name):
    assert family.entails(write(name, GOALS[name].replace("NAME", "cy")))
    assert not family.entails(write(name, GOALS[name].replace("NAME", "bob")))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_goal_as_people_save_it(family, write, encoding):
    assert family.entails(write("GOAL.RULES", "% mine\r\n?- elder(ann, cy).\r\n".encode(encoding)))


def test_a_graph_or_text_is_a_goal(family):
    assert family.entails(rdflib.Graph().parse(data=PREFIX + "[] :parent [ :parent :cy ] ."))
    assert not family.entails(PREFIX + "_:x :parent _:x .")


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ("?- elder(ann, .", "goal:1:15"),
        ("", "goal"),
        (PREFIX + "p(X) :- q(X).", "cannot hold rules"),
        ("External(pred:numeric-equals(1 1))", "did you mean pred:numeric-equal"),
    ],
)
def test_a_bad_goal_is_an_error(family, goal, words):
    with pytest.raises(InputError, match=words):
        family.entails(goal)


def test_inconsistency_entails_everything_and_says_why():
    result = KnowledgeBase.load(Text("p(a). :- p(a).", "my.rules")).entails("?- q(b).")
    assert result
    assert "inconsistent" in result.notices[0].message


def test_the_command(write):
    rules = write("family.rules", RULES)
    goal = write("goal.rules", "?- elder(ann, cy).")
    assert run("entails", rules, "--goal", goal).stdout == "entailed\n"
    done = run("entails", rules, "-q", "?- elder(bob, cy).", "--format", "json", status=1)
    assert json.loads(done.stdout) == {
        "verdict": "not entailed",
        "entailed": False,
        "complete": True,
        "notices": [],
    }


def test_the_command_says_when_no_is_uncertain(write):
    imports = write("my.ttl", "<urn:o> <http://www.w3.org/2002/07/owl#imports> <urn:missing> .")
    done = run("entails", imports, "-q", "?- p(a).", status=1)
    assert done.stdout.splitlines()[0] == "not entailed"
    assert "incomplete" in done.stdout
    assert "urn:missing" in done.stderr
