"""The layered drawing of graphs."""

from itertools import combinations
from xml.etree import ElementTree

from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam.interchange.svg import Box, layered_svg

SVG = "{http://www.w3.org/2000/svg}"


def rectangles(picture):
    """The left, top, right and bottom of each box, by its first line."""
    found = {}
    for group in picture.iter(f"{SVG}g"):
        if (shape := group.find(f"{SVG}rect")) is not None:
            x, y, width, height = (float(shape.get(k)) for k in ("x", "y", "width", "height"))
            found[group.findtext(f"{SVG}text")] = x, y, x + width, y + height
    return found


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), max_size=20), st.booleans())
def test_boxes_lie_apart_inside_the_picture_and_edges_run_right(edges, is_acyclic):
    edges = [(a, b) for a, b in edges if a > b or not is_acyclic]
    boxes = {n: Box(str(n), "word " * 4 * n) for n in range(10)}
    picture = ElementTree.fromstring(layered_svg(boxes, edges, "a graph"))
    found = rectangles(picture)
    assert len(found) == 10
    for left, top, right, bottom in found.values():
        assert 0 < left < right < float(picture.get("width"))
        assert 0 < top < bottom < float(picture.get("height"))
    for a, b in combinations(found.values(), 2):
        assert a[2] < b[0] or b[2] < a[0] or a[3] < b[1] or b[3] < a[1]
    assert not is_acyclic or all(found[str(a)][2] < found[str(b)][0] for a, b in edges)


def test_a_tree_has_no_crossing():
    order = [0, 2, 1, 3, 6, 4, 5]
    edges = [((n - 1) // 2, n) for n in order[1:]]
    found = rectangles(
        ElementTree.fromstring(layered_svg({n: Box(str(n)) for n in order}, edges, ""))
    )
    assert sorted("3456", key=lambda name: found[name][1]) == ["6", "5", "3", "4"]


def test_text_stays_text():
    text = '<b a="1">&\x00\ud800'
    boxes = {1: Box(text, text, text, "javascript:go()"), 2: Box("b", link='/a?b="c"&d')}
    picture = ElementTree.fromstring(layered_svg(boxes, [(1, 2)], text))
    assert picture.findtext(f"{SVG}title") == '<b a="1">&\ufffd?'
    assert [each.get("href") for each in picture.iter(f"{SVG}a")] == ['/a?b="c"&d']
    assert not rectangles(ElementTree.fromstring(layered_svg({}, [], "nothing")))
