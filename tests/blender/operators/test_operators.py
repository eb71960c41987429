"""The operators that add clouds, called as a script calls them."""

import math

import bpy
import numpy as np
import pytest
from checks import is_uniform, sphere_coordinates, torus_coordinates, torus_normals

from pointcloud_addon.blender.clouds import objects
from pointcloud_addon.core.formula.presets import PRESETS

ops = bpy.ops.point_sampler
SPHERE = "x^2 + y^2 + z^2 = 1"
TORUS = {"x": "(2 + cos v) cos u", "y": "(2 + cos v) sin u", "z": "sin v"}


def active():
    return objects.read_cloud(bpy.context.object)


def census():
    kinds = ("objects", "meshes", "materials", "node_groups", "collections")
    return {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds}


def has_area(cloud, exact):
    return abs(cloud.area - exact) <= 4 * cloud.area_error + 1e-6 * exact


def shown_points():
    instances = bpy.context.evaluated_depsgraph_get().object_instances
    return sum(
        len(each.object.data.points) for each in instances if each.object.type == "POINTCLOUD"
    )


def test_implicit_torus_is_uniform_shown_and_has_its_normals():
    ops.add_implicit(formula="(sqrt(x^2 + y^2) - 2)^2 + z^2 = 1", count=20_000)
    cloud = active()
    assert len(cloud) == shown_points() == 20_000
    assert is_uniform(*torus_coordinates(cloud.points))
    np.testing.assert_allclose(cloud.normals, torus_normals(cloud.points), atol=1e-5)
    assert has_area(cloud, 8 * math.pi**2)


def test_parametric_torus_is_uniform_and_has_its_normals():
    ops.add_parametric(**TORUS, u_min="-pi", u_max="pi", v_min="0", v_max="2pi", count=20_000)
    cloud = active()
    assert is_uniform(*torus_coordinates(cloud.points))
    np.testing.assert_allclose(cloud.normals, torus_normals(cloud.points), atol=1e-5)


def test_a_far_stretched_mesh_is_sampled_from_edit_mode():
    bpy.ops.mesh.primitive_cube_add(location=(5e6, 0, 0), enter_editmode=True)
    cube = bpy.context.object
    cube.scale = (1, 2, -3)
    ops.sample_mesh(count=3000, seed=1, distribution="LOW_DISCREPANCY")
    cloud = active()
    assert bpy.context.object.name == "Cube Points" and not cube.select_get()
    assert len(cloud) == 3000 and cloud.area == pytest.approx(88)
    reach = ((cloud.points - [5e6, 0, 0]) / [1, 2, 3] * cloud.normals).sum(axis=1)
    np.testing.assert_allclose(reach, 1, atol=1e-5)


def test_selection_and_collection_leave_out_clouds_and_lights(scene):
    group = bpy.data.collections.new("Parts")
    scene.collection.children.link(group)
    bpy.context.view_layer.active_layer_collection = (
        bpy.context.view_layer.layer_collection.children[0]
    )
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.mesh.primitive_plane_add(location=(5, 0, 0))
    ops.sample_mesh(count=100)
    bpy.context.object.point_sampler_display.mode = "DISCS"
    bpy.ops.object.light_add()
    bpy.ops.object.select_all(action="SELECT")
    ops.sample_mesh(source="SELECTED", count=100)
    assert active().area == pytest.approx(28)
    ops.sample_mesh(collection="Parts", per_area=10)
    assert len(active()) == 280


@pytest.mark.parametrize(
    ("operator", "keywords", "words"),
    [
        ("sample_mesh", {"count": 0}, "at least 1"),
        ("sample_mesh", {"count": -5}, "at least 1"),
        ("sample_mesh", {"count": 100_000_001}, "100 million"),
        ("sample_mesh", {"spacing": 0}, "above 0"),
        ("sample_mesh", {"spacing": 1e-6}, "100 million"),
        ("sample_mesh", {"seed": -1}, "seed"),
        ("sample_mesh", {"density": "z - 5"}, "negative"),
        ("sample_mesh", {"collection": "Nothing"}, 'no collection named "Nothing"'),
        ("sample_mesh", {"source": "COLLECTION"}, "Choose a collection"),
        ("sample_mesh", {"material": "Nothing"}, 'no material named "Nothing"'),
        ("add_implicit", {"count": 0}, "at least 1"),
        ("add_implicit", {"formula": "x^2 + * y"}, "character 7"),
        ("add_implicit", {"formula": " "}, "empty"),
        ("add_implicit", {"formula": "x^2 + y^2 + z^2 = -1"}, "(?i)no surface|nowhere|never"),
        ("add_implicit", {"formula": SPHERE, "radius": 0.5}, "(?i)bounds|ball"),
        ("add_implicit", {"preset": "nothing"}, "no preset"),
        ("add_implicit", {"use_text": True}, "Choose the text"),
        ("add_implicit", {"formula": SPHERE, "variables": "x x"}, "different names"),
        ("add_parametric", {"x": "cos(u"}, "character"),
        ("add_parametric", {"u_max": "0"}, "(?i)range|domain|above|below"),
        ("add_parametric", {"v_min": " "}, "range of v lacks an end"),
        ("add_parametric", {"x": "-1e39 u", "y": "v", "z": "0"}, "too large for Blender"),
        ("add_parametric", {"count": 2**31 - 1}, "100 million"),
        ("add_parametric", {"preset": "gyroid"}, "of the implicit"),
    ],
)
def test_bad_input_is_one_sentence_and_leaves_nothing(operator, keywords, words):
    bpy.ops.mesh.primitive_cube_add()
    before = census()
    with pytest.raises(RuntimeError, match=words) as caught:
        getattr(ops, operator)(**keywords)
    assert "\n" not in str(caught.value).strip()
    assert census() == before and bpy.context.object.name == "Cube"


@pytest.mark.parametrize("amount", [{"count": 100_000}, {"per_area": 100_000 / 24}])
def test_a_cloud_that_blender_has_no_memory_for_is_refused(amount, monkeypatch):
    """There is room for the sampler's arrays, but not for the mesh as well."""
    monkeypatch.setattr("pointcloud_addon.core.sampling.request._free_memory", lambda: 1e7)
    bpy.ops.mesh.primitive_cube_add()
    before = census()
    with pytest.raises(RuntimeError, match="GB of memory"):
        ops.sample_mesh(**amount)
    assert census() == before


def test_sampling_nothing_says_what_to_select():
    with pytest.raises(RuntimeError, match="Select an object"):
        ops.sample_mesh()
    bpy.ops.object.camera_add()
    with pytest.raises(RuntimeError, match='"Camera" has no faces'):
        ops.sample_mesh()


def test_keywords_alone_decide(scene):
    ops.add_implicit(formula=SPHERE, count=50)
    first = active().points
    sidebar = scene.point_sampler.implicit
    sidebar.seed, sidebar.condition, sidebar.distribution = 9, "z > 0", "BLUE_NOISE"
    ops.add_implicit("EXEC_DEFAULT", True, formula=SPHERE, count=70, seed=3, condition="x > 0")
    ops.add_implicit("INVOKE_DEFAULT", True, formula=SPHERE, count=50)
    np.testing.assert_array_equal(active().points, first)


def test_bounds_condition_and_flip():
    ops.add_implicit(formula="z = 0", radius=3, flip=True, count=2000)
    assert has_area(active(), 9 * math.pi) and (active().normals[:, 2] == -1).all()
    ops.add_implicit(formula="z = 0", box_min=(0, 0, -1), box_max=(1, 4, 1), condition="y < 2")
    assert has_area(active(), 2) and active().points[:, 1].max() <= 2


def test_parameters_are_taken_as_typed_and_others_start_at_one():
    ops.add_implicit(
        formula="x^2 + y^2 + z^2 = (k r1)^2", parameters=[{"name": "r1", "value": 3}], count=100
    )
    np.testing.assert_allclose(np.linalg.norm(active().points, axis=1), 3, rtol=1e-6)
    sliders = bpy.context.object.point_sampler.parameters
    assert {item.name: item.value for item in sliders} == {"k": 1, "r_1": 3}


def test_a_value_named_in_one_field_holds_in_the_others():
    ops.add_implicit(formula="r = 2; x^2 + y^2 + z^2 = r^2", condition="z > r/2", count=2000)
    assert has_area(active(), 4 * math.pi)


@pytest.mark.parametrize(
    "keywords",
    [
        {"coordinates": "(sin v cos u, sin v sin u, cos v)", "v_max": "pi"},
        {"x": "x = sin v cos u; y = sin v sin u; z = cos v", "v_max": "pi"},
        {"x": "x = sin v cos u", "y": "y = sin v sin u", "z": "z = cos v", "v_max": "pi"},
        {"x": "sin θ cos φ", "y": "sin θ sin φ", "z": "cos θ", "u_max": "π"},
        {"text": "Sphere", "v_max": "pi"},
    ],
)
def test_coordinates_are_taken_however_they_are_pasted(keywords):
    bpy.data.texts.new("Sphere").write("s = sin v\nx = s cos u\ny = s sin u\nz = cos v\n")
    ops.add_parametric(**keywords, count=5000)
    assert is_uniform(*sphere_coordinates(active().points)) and has_area(active(), 4 * math.pi)
    assert len(bpy.context.object.point_sampler.parameters) == 0


def test_a_graph_may_be_written_in_x_and_y():
    ops.add_parametric(x="x", y="y", z="2x + 2y", u_max="1", v_max="2", count=100)
    assert has_area(active(), 6) and len(bpy.context.object.point_sampler.parameters) == 0


def test_curves_have_tangents():
    ops.add_implicit(formula="x^2+y^2+z^2=4", second_formula="(x-1)^2+y^2=1", count=2000)
    viviani = active()
    assert viviani.dimension == 1 and abs(viviani.area - 15.2808) < 4 * viviani.area_error + 1e-4
    along = (viviani.attributes["tangent"] * viviani.points).sum(axis=1)
    np.testing.assert_allclose(along, 0, atol=1e-4)
    ops.add_parametric(x="3 cos t", y="3 sin t", z="4t", count=500)
    assert has_area(active(), 10 * math.pi)
    np.testing.assert_allclose(active().attributes["tangent"][:, 2], 0.8, atol=1e-6)


def test_four_dimensions_are_projected_and_keep_the_rest():
    sphere = {"formula": "x^2+y^2+z^2+w^2=1", "variables": "x y z w", "count": 500}
    ops.add_implicit(**sphere, axes=(4, 2, 3))
    cloud = active()
    np.testing.assert_allclose(
        (cloud.points**2).sum(axis=1) + cloud.attributes["x_original"] ** 2, 1, 1e-5
    )
    ops.add_parametric(
        coordinates="(cos u, sin u, cos v, sin v)", projection="STEREOGRAPHIC", count=500
    )
    shape = objects.read_shape(bpy.context.object)
    assert shape.points.shape == (500, 4) and has_area(shape, 4 * math.pi**2)
    # The Clifford torus becomes a round one whose radii are as the root of 2 to 1.
    x, y, z = active().points.T
    ring = np.hypot(x, y)
    fit, *_ = np.linalg.lstsq(np.column_stack([2 * ring, np.ones(500)]), ring**2 + z**2, rcond=None)
    assert fit[0] / math.sqrt(fit[0] ** 2 + fit[1]) == pytest.approx(math.sqrt(2), rel=1e-4)


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_fits_the_panels_settings(name, scene):
    from pointcloud_addon.blender.recipes import formulas, holders

    preset = PRESETS[name]
    scene.point_sampler.kind = preset.kind.upper()
    ops.use_preset(preset=name)
    values = holders.settings_of(getattr(scene.point_sampler, preset.kind))
    assert formulas.title(values) == preset.title
    assert formulas.variables(values) == tuple(preset.variables)
    assert values.parameters == pytest.approx(dict(preset.parameters))
    assert not any(reading.error for reading in formulas.readings(values).values())


def test_a_preset_yields_to_keywords():
    ops.add_implicit(formula="gyroid", radius=2, count=500)
    assert bpy.context.object.name == PRESETS["gyroid"].title
    assert bpy.context.object.point_sampler.formula == PRESETS["gyroid"].formulas[0]
    assert 1.9 < np.linalg.norm(active().points, axis=1).max() <= 2 + 1e-6


def test_undo_takes_the_cloud_away_and_redo_brings_its_recipe():
    bpy.ops.ed.undo_push(message="Start")
    before = census()
    ops.add_implicit(formula=SPHERE, count=60)
    bpy.ops.ed.undo_push(message="Add")
    bpy.ops.ed.undo()
    assert census() == before
    bpy.ops.ed.redo()
    assert bpy.context.object.point_sampler.formula == SPHERE and len(active()) == 60


@pytest.mark.parametrize(
    ("formula", "given", "sliders"),
    [
        ("z = sum(a x^k, k, 1, 3)", {}, {"a": 1}),
        ("z = re((x + i y)^2)", {}, {}),
        ("z = x + i y", {}, {"i": 1}),
        ("z = x abs(1 + i)", {"i": 2}, {"i": 2}),
    ],
)
def test_an_index_or_the_imaginary_unit_is_no_slider_unless_it_was_given(formula, given, sliders):
    parameters = [{"name": name, "value": value} for name, value in given.items()]
    ops.add_implicit(formula=formula, parameters=parameters, radius=1, count=50)
    ops.regenerate()
    assert {
        each.name: each.value for each in bpy.context.object.point_sampler.parameters
    } == sliders
