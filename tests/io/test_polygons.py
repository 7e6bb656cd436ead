"""A mesh's faces are cut into triangles that stay within them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import arraytrie as at

# A flat ring of two L-shaped faces.
RING = np.array([(0, 0), (3, 0), (3, 3), (0, 3), (1, 1), (2, 1), (2, 2), (1, 2)])
FACES = [0, 1, 2, 6, 5, 4], [2, 3, 0, 4, 7, 6]


def mesh_text(suffix, points, faces):
    places = [" ".join(map(repr, point)) for point in points.tolist()]
    if suffix == "obj":
        corners = [" ".join(str(corner + 1) for corner in face) for face in faces]
        return "\n".join([*(f"v {line}" for line in places), *(f"f {line}" for line in corners)])
    head = f"OFF\n{len(points)} {len(faces)} 0"
    if suffix == "ply":
        head = f"ply\nformat ascii 1.0\nelement vertex {len(points)}\n"
        head += "".join(f"property double {axis}\n" for axis in "xyz")
        head += f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header"
    return "\n".join([head, *places, *(" ".join(map(str, [len(face), *face])) for face in faces)])


def read(folder, suffix, flat, faces, seed=0):
    turn = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0][:2]
    (path := folder / f"mesh.{suffix}").write_text(mesh_text(suffix, flat @ turn, faces) + "\n")
    return at.read_complex(path)


def area(flat, tree):
    a, b, c = flat[tree.simplices(2)[0]].transpose(1, 2, 0)
    return np.abs((b - a)[0] * (c - a)[1] - (b - a)[1] * (c - a)[0]).sum() / 2


@pytest.mark.parametrize("suffix", ["obj", "off", "ply"])
@pytest.mark.parametrize("start", range(6))
def test_a_ring_of_concave_faces_has_its_loop(suffix, start, tmp_path):
    tree = read(tmp_path, suffix, RING, [np.roll(face, start).tolist() for face in FACES], start)
    assert (tree.betti_numbers(), area(RING, tree)) == ([1, 1, 0], 8)


def test_a_face_with_a_hole_straight_sides_and_a_convex_face(tmp_path):
    keyhole = read(tmp_path, "off", RING, [[0, 1, 2, 3, 0, 4, 7, 6, 5, 4]])
    assert (keyhole.betti_numbers(), area(RING, keyhole)) == ([1, 1, 0], 8)
    flat = np.array([(0, 0), (1, 0), (2, 0), (1, 1), (1, -1)])
    halves = read(tmp_path, "off", flat, [[0, 1, 2, 3], [0, 4, 2, 1]])
    assert (halves.f_vector, (0, 2) in halves) == ((5, 8, 4), False)
    assert read(tmp_path, "off", RING[:4], [[1, 2, 3, 0]]).maximal_simplices() == [
        (0, 1, 3),
        (1, 2, 3),
    ]


@given(st.lists(st.integers(1, 9), min_size=4, max_size=30), st.sampled_from([1, 1e-150, 1e150]))
def test_a_star_is_covered_once(tmp_path_factory, radii, scale):
    angles = 2 * np.pi * np.arange(len(radii)) / len(radii)
    flat = np.column_stack((np.cos(angles), np.sin(angles))) * np.array(radii)[:, None]
    tree = read(tmp_path_factory.getbasetemp(), "off", scale * flat, [range(len(radii))], radii)
    expected = np.dot(radii, np.roll(radii, 1)) * np.sin(angles[1]) / 2
    assert (tree.f_vector[2], area(flat, tree)) == (len(radii) - 2, pytest.approx(expected))
