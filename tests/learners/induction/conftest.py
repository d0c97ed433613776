import random

import pytest

from hornbeam import KnowledgeBase, Text

PREFIX = "@prefix : <http://example.org/> .\n"


class World:
    """Facts in the Datalog notation. The reasoner, not the learner, labels the examples."""

    def __init__(self, facts):
        self.facts = facts
        self.kb = self.load()

    def load(self, *more):
        return KnowledgeBase.load(Text(PREFIX + self.facts, "facts.rules"), *more, profile="rl")

    def answers(self, query, *more):
        kb = self.load(*more) if more else self.kb
        return sorted(tuple(map(str, row)) for row in kb.query(f"?- {query}."))

    def labelled(self, rules, domain):
        """The members of `T` by those rules, and the rest of the domain."""
        pos = self.answers("T(X)", Text(PREFIX + rules, "truth.rules"))
        return pos, [row for row in self.answers(f"{domain}(X)") if row not in pos]

    def concluded(self, result, query="T(X)", format="rif"):
        """What the exported rules conclude when they are loaded back."""
        name = {"rif": "a.rifps", "rif-xml": "a.rif", "datalog": "a.rules", "swrl": "a.ttl"}[format]
        return self.answers(query, Text(result.serialize(format=format), name))


@pytest.fixture(scope="session")
def make_world():
    return World


@pytest.fixture(scope="session")
def family():
    """Five generations, with no declarations and each relation in one direction only."""
    chance, facts, people = random.Random(4), [], []

    def born(generation):
        people.append(name := f"p{len(people)}")
        sex = chance.choice(["Male", "Female"])
        facts.append(f"Person({name}). {sex}({name}).")
        facts.append(f"age({name}, {95 - 22 * generation + chance.randrange(-7, 8)}).")
        facts.append(f"livesIn({name}, town{chance.randrange(3)}).")
        facts.append(f"worksIn({name}, town{chance.randrange(3)}).")
        return name

    layer = [born(0) for _ in range(5)]
    for generation in range(1, 5):
        children = []
        for parent in chance.sample(layer, min(6, len(layer))):
            partner = born(generation - 1)
            facts.append(f"married({parent}, {partner}).")
            for _ in range(chance.choice([1, 1, 2, 3, 4])):
                children.append(child := born(generation))
                facts.append(f"parent({child}, {parent}). parent({child}, {partner}).")
        layer = children
    return World("\n".join(facts))


@pytest.fixture(scope="session")
def shop():
    """Orders with items, prices in three datatypes, and a relation with three arguments."""
    chance, facts = random.Random(2), []
    for order in range(80):
        facts.append(f'Order(o{order}). status(o{order}, "{chance.choice("abc")}").')
        facts.append(f'weight(o{order}, "{chance.randrange(1, 30) / 10}"^^xsd:float).')
        facts.append(f"rating(o{order}, judge{chance.randrange(2)}, {chance.randrange(10)}).")
        for number in range(chance.randrange(1, 6)):
            item = f"i{order}x{number}"
            facts.append(f"item(o{order}, {item}). price({item}, {chance.random() * 100:.2f}).")
            facts.append(f"{chance.choice(['Apple', 'Pear', 'Nail', 'Saw'])}({item}).")
            facts.append(f"{chance.choice(['Red', 'Green'])}({item}).")
    facts.append("rdfs:subClassOf(:Apple, :Fruit). rdfs:subClassOf(:Pear, :Fruit).")
    return World("\n".join(facts))
