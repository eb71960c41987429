"""Formulas as nodes, against numpy."""

import bpy
import numpy as np
import pytest
from scenes import (
    add_nodes,
    evaluated,
    mesh_object,
    node_material,
    pixels_of,
    primitive,
    top_camera,
)

from pointcloud_addon.blender.nodes import formulas
from pointcloud_addon.core.formula.derivatives import derivatives
from pointcloud_addon.core.formula.library import FUNCTIONS
from pointcloud_addon.core.formula.presets import PRESETS
from pointcloud_addon.core.formula.program import Program
from pointcloud_addon.core.formula.reading import coordinates, equations

ops = bpy.ops.point_sampler
RANDOM = np.random.default_rng(0).uniform(-3, 3, (600, 3)).astype(np.float32)
# Where rounding, signs and division by zero have rules of their own.
HALVES = np.stack(np.meshgrid(*[np.arange(-2.5, 3, 0.5)] * 2, [-1.0, 2.0]), -1).reshape(-1, 3)


def by_nodes(group, points, **inputs):
    def build(nodes, geometry):
        for name, output in nodes.group(group, inputs).items():
            kind = "FLOAT_VECTOR" if output.type == "VECTOR" else "FLOAT"
            geometry = nodes.store(geometry, name, kind, output)
        return nodes.one("GeometryNodeMeshToPoints", {"Mesh": geometry})

    return evaluated(add_nodes(mesh_object(points, []), build))[0]


def assert_agree(found, tree, names, points):
    """To what single precision allows: interval arithmetic tells how far rounding can carry."""
    program, at = Program([tree], names), points.T[: len(names)].astype(np.float64)
    exact, bounds = program.values(at)[0], program.enclose(at, at, rounding=4e-7)
    finite = np.abs(exact) < 1e36
    allowed = (bounds.high - bounds.low)[0][finite] + 2e-6 * (1 + np.abs(exact[finite]))
    assert np.all(np.abs(found[finite] - exact[finite]) <= allowed)
    assert np.median(allowed / (1 + np.abs(exact[finite]))) < 1e-3
    return exact


def check(text, points, derive=True):
    (tree,) = equations(text, "xyz", {}).trees
    found = by_nodes(formulas.new_group(text, "F"), points)
    exact = assert_agree(found["Value"], tree, "xyz", points)
    assert np.isnan(found["Value"][np.isnan(exact)]).all()
    assert not np.any(np.abs(found["Value"][np.isinf(exact)]) < 1e30)
    for axis, name in enumerate("xyz" * derive):
        real = np.isfinite(exact)
        assert_agree(
            found["Gradient"][real, axis], derivatives([tree], name)[0], "xyz", points[real]
        )


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_agrees_with_numpy(name):
    text = f"{name}({', '.join('xyz'[: FUNCTIONS[name].fewest])}) = 0"
    check(text, RANDOM)
    check(text, HALVES, derive=False)


@pytest.mark.parametrize(
    "text",
    [
        "x/y + x^-2",
        "x^y",
        "x^(2/3) + y^(1/3) + z^7 + x^20",
        "x^1.5 - 2^y",
        "x % y",
        "log(x, y)",
        "(x <= y) + 2(x = y) + 4(x != z) + 8(x > 0 and y >= 0) + 16(not z < 0 or x < 1)",
        "if(x > 0, sqrt(x), ln(-x))",
        "if(sqrt(x) < 1, 1, acos(y))",
        "max(sqrt(x), y) + 0 sqrt(z)",
        "exp(-1/x^2) + atan(1/y)",
    ],
)
def test_operators_and_missing_values_agree_with_numpy(text):
    check(f"({text}) = 0", RANDOM)
    check(f"({text}) = 0", HALVES, derive=False)


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_agrees_or_is_not_one_number_or_vector(name):
    preset = PRESETS[name]
    read = equations if preset.kind == "implicit" else coordinates
    trees = [
        t for text in preset.formulas for t in read(text, preset.variables, preset.parameters).trees
    ]
    if len(trees) not in (1, 3) or len(preset.variables) > 3:
        with pytest.raises(RuntimeError, match="one number or one vector"):
            ops.formula_to_nodes(formula=name)
        return
    ops.formula_to_nodes(formula=name, name="F")
    found = by_nodes(bpy.data.node_groups["F"], RANDOM)
    for axis, tree in enumerate(trees):
        value = found["Value"].reshape(len(RANDOM), -1)[:, axis]
        real = np.isfinite(found["Value"].reshape(len(RANDOM), -1)).all(axis=1)
        assert real.mean() > 0.4
        assert_agree(value[real], tree, preset.variables, RANDOM[real])
        for place, variable in enumerate(preset.variables):
            rate = (
                found["Gradient"][:, place]
                if len(trees) == 1
                else found[f"Along {variable.upper()}"][:, axis]
            )
            assert_agree(
                rate[real], derivatives([tree], variable)[0], preset.variables, RANDOM[real]
            )


def test_parameters_and_position_are_inputs():
    group = formulas.new_group("x^2 + a y = b", "F")
    assert [item.name for item in group.interface.items_tree] == [
        "Value",
        "Gradient",
        "Position",
        "a",
        "b",
    ]

    def build(nodes, geometry):
        outputs = nodes.group(
            group, {"Position": nodes.one("ShaderNodeCombineXYZ", {0: 3, 1: 1}), "a": 2}
        )
        points = nodes.one("GeometryNodePoints", {"Position": outputs["Gradient"]})
        return nodes.store(points, "f", "FLOAT", outputs["Value"])

    (found,) = evaluated(add_nodes(mesh_object([], []), build))
    assert found["f"].tolist() == [10] and found["position"].tolist() == [[6, 2, 0]]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("(y, -x, a z)", (3, -2, 5)),
        ("(u v, u, v)", (6, 2, 3)),
        ("x = u v; y = u; z = v", (6, 2, 3)),
        ("re((x + i y)^2) + sum(k z, k, 1, 2)", 10),
        ("z = x y", -1),
        ("4", 4),
    ],
)
def test_the_ways_to_write_a_number_or_a_vector(text, value):
    assert np.allclose(by_nodes(formulas.new_group(text, "F"), [(2, 3, 5)])["Value"], value)


def test_shared_parts_are_made_once_and_no_two_nodes_overlap():
    group = formulas.new_group("sin(x y)^2 + sin(x y) + exp(sin(x y))", "F")
    assert [getattr(node, "operation", "") for node in group.nodes].count("SINE") == 1
    assert all(link.from_node.location.x < link.to_node.location.x for link in group.links)
    places = np.array([node.location[:] for node in group.nodes])
    assert (np.abs(places[:, None] - places).max(axis=2) < 140).sum() == len(places)


def test_editing_the_text_keeps_links_and_values_and_a_slip_changes_nothing():
    group = formulas.new_group("a x + b", "F")
    user = add_nodes(
        mesh_object([(2, 3, 0)], []),
        lambda n, g: n.one(
            "GeometryNodeMeshToPoints", {"Mesh": g, "Radius": n.group(group, {"a": 5})["Value"]}
        ),
    )
    for text, radius in (("c + a y", 16), ("c + * y", 16), ("a x y", 30)):
        group.point_sampler_formula.text = text
        assert group.point_sampler_formula.text == text
        assert evaluated(user)[0]["radius"].tolist() == [radius]
    assert [item.name for item in group.interface.items_tree][2:] == ["Position", "a"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("sum(x^k, k, 1, n)", "write a number for n"),
        ("x + * y", "character 5"),
        ("+".join(f"sin({k}x y z)" for k in range(1, 300)), "too long"),
    ],
    ids=["empty", "open sum", "wrong", "long"],
)
def test_a_formula_that_cannot_be_built_leaves_no_group(text, message):
    with pytest.raises(RuntimeError, match=message):
        ops.formula_to_nodes(formula=text)
    assert not bpy.data.node_groups


def test_it_serves_shaders(scene, tmp_path):
    ops.formula_to_nodes(
        formula="if(x > 0, sqrt(y), 1/(x - 1)^2) - 0.5", name="F", tree_type="SHADER"
    )
    nodes, _ = node_material(primitive("plane", size=4))
    above = nodes.math("GREATER_THAN", nodes.group(bpy.data.node_groups["F"], {})["Value"], -0.1)
    nodes.tree.links.new(above, nodes.tree.nodes["Material Output"].inputs["Surface"])
    top_camera(4)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.resolution_x = scene.render.resolution_y = 64
    scene.render.filepath = str(tmp_path / "a.png")
    bpy.ops.render.render(write_still=True)
    x, y = np.meshgrid(*[np.arange(64) / 16 - 2 + 1 / 32] * 2)
    expected = np.where(x > 0, y > 0.16, (x - 1) ** -2.0 > 0.4)
    assert ((pixels_of(tmp_path / "a.png")[..., 0] > 0.4) == expected).mean() > 0.98
