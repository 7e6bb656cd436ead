"""A new user's likely slips lead to the call that was meant."""

import numpy as np
import pytest

import arraytrie as at


@pytest.mark.parametrize(
    "call",
    [at.SimplexTree, at.CriticalSimplexDiagram, lambda edges: at.flag_persistence(edges, [1])],
)
def test_names_lead_to_number_vertices(call):
    with pytest.raises(TypeError, match="number_vertices"):
        call(edges := [("Ann", "Bob")])
    call(at.number_vertices(edges)[0])


def test_dates_become_values_as_the_message_says():
    times = np.array(["2024-03-08", "2024-03-01"], "datetime64[D]")
    with pytest.raises(TypeError, match="as in") as refusal:
        at.SimplexTree([(0, 1), (2,)], values=times)
    days = eval(str(refusal.value).partition("as in ")[2])
    assert at.SimplexTree([(0, 1), (2,)], values=days).filtration((0, 1)) == 7


def test_series_lead_to_their_embedding():
    rows = np.sin(np.arange(600).reshape(3, 200))
    with pytest.raises(ValueError, match="delay_embedding"):
        at.rips_persistence(rows[0])
    with pytest.warns(UserWarning, match="embed each"):
        at.features.delay_embedding(rows, 2)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Ann,Bob,1\nBob,Eve,Dan,2\nEve,Ann,3\n", {"format": "vertices"}),
        ("time,members\n1,Ann;Bob\n2,Bob;Eve;Dan\n3,Ann;Bob\n", {"header": True}),
    ],
)
def test_times_do_not_become_vertices_in_silence(text, options, tmp_path):
    (path := tmp_path / "sets.csv").write_text(text)
    with pytest.warns(UserWarning, match="look like times"):
        at.read_complex(path, **options)


def test_sets_of_names_are_not_taken_for_edges_with_a_typing_error(tmp_path):
    (path := tmp_path / "sets.csv").write_text("Ann,Bob,1\nBob,Eve,Dan,2\nEve,Ann,3\nEve,Bob,4\n")
    with pytest.raises(at.FormatError, match="format='vertices'"):
        at.read_complex(path)
