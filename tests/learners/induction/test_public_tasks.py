"""The public benchmark tasks, with the default settings."""

import pytest

from hornbeam import KnowledgeBase

pytestmark = pytest.mark.slow
TARGET = "http://example.org/Target"


def learn(kb, problem, **options):
    return kb.learn(TARGET, problem / "pos.txt", problem / "neg.txt", **options)


def test_every_family_problem_has_an_exact_and_short_definition(data):
    folder = data / "learning" / "family"
    kb = KnowledgeBase.load(folder / "data-plain.owl")
    for problem in sorted(path for path in folder.iterdir() if path.is_dir()):
        result = learn(kb, problem)
        assert (result.statistics["f1"], len(result) <= 2) == (1, True), f"{problem}\n{result}"


def test_trains(data):
    folder = data / "learning" / "trains"
    (rule,) = learn(KnowledgeBase.load(folder / "data.owl"), folder / "eastbound")
    assert {atom[0].split("#")[1] for atom in rule.body} == {"hasCar", "ClosedCar", "ShortCar"}


@pytest.mark.parametrize("task", ["lymphography", "mammographic", "carcinogenesis"])
def test_the_reasoner_agrees_with_the_reported_coverage(task, data):
    folder = data / "learning" / task
    kb = KnowledgeBase.load(folder / "data.owl")
    result = learn(kb, folder / "1", negation=True)
    kb.add(result)
    covered = {str(row[0]) for row in kb.query(f"SELECT ?x {{ ?x a <{TARGET}> }}")}
    for label, figure in (("pos", "true_positives"), ("neg", "false_positives")):
        examples = (folder / "1" / f"{label}.txt").read_text().split()
        assert len(covered.intersection(examples)) == result.statistics[figure]
