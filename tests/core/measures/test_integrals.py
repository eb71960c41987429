from itertools import islice

import numpy as np
import pytest
from checks import torus_mesh

import pointcloud_addon as pc
from pointcloud_addon.core.implicit import implicit_surface
from pointcloud_addon.core.measures.integrals import measure
from pointcloud_addon.core.meshes.triangles import mesh_surface
from pointcloud_addon.core.parametric import parametric_surface
from pointcloud_addon.core.sampling.request import Request
from pointcloud_addon.core.sampling.sampler import sample
from pointcloud_addon.core.steps import run

GLOBE = "(cos u sin v, sin u sin v, cos v)", {"u": (0, "2pi"), "v": (0, "pi")}
SQUARE = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], [[0, 1, 2], [0, 2, 3]]
# With the integral of 3 + x^2, whose constant makes the error of the area count.
KINDS = {
    "mesh": (lambda: mesh_surface(*SQUARE), 3 + 1 / 3),
    "implicit": (lambda: implicit_surface("x^2 + y^2 + z^2 = 1"), 4 * np.pi * (3 + 1 / 3)),
    "parametric": (lambda: parametric_surface(*GLOBE), 4 * np.pi * (3 + 1 / 3)),
}


def clouds(source, count, block=1024, **options):
    """For 200 seeds. The surface is prepared once, and its blocks are cut short to save time."""
    surface = run(run(source).prepared_for(1 << 17))
    surface.block = block

    def ready():
        yield 1.0
        return surface

    return (run(sample(ready(), Request(count, seed, **options))) for seed in range(200))


def coverage(estimates, exact):
    return np.mean([abs(each.value - exact) <= 2 * each.error for each in estimates])


@pytest.mark.parametrize(("source", "exact"), KINDS.values(), ids=KINDS)
@pytest.mark.parametrize("distribution", ["random", "low_discrepancy", "blue_noise"])
def test_two_errors_cover_the_exact_value(source, exact, distribution):
    made = clouds(source(), 300, distribution=distribution)
    covered = coverage((pc.integrate(cloud, "3 + x^2") for cloud in made), exact)
    assert 0.9 <= covered <= (0.99 if distribution == "random" else 1)


def test_even_clouds_have_an_error_bar_of_their_own(tmp_path):
    torus = "((2 + cos v) cos u, (2 + cos v) sin u, sin v)", {"u": (0, "2pi"), "v": (0, "2pi")}
    even = pc.sample_parametric(*torus, 1 << 17, distribution="low_discrepancy")
    random = pc.sample_parametric(*torus, 1 << 16)
    made = [even[: 1 << 16]]
    for path in (tmp_path / "even.npz", tmp_path / "even.ply"):
        pc.write(even, path)
        made.append(pc.read(path)[:70_000])
    for cloud in made:
        for integrand, exact in (("z^2", 4 * np.pi**2), ("x^2", 22 * np.pi**2)):
            found = pc.integrate(cloud, integrand)
            assert abs(found.value - exact) < 3 * found.error
            assert 8 * found.error < pc.integrate(random, integrand).error


@pytest.mark.parametrize(("source", "exact"), KINDS.values(), ids=KINDS)
@pytest.mark.parametrize("density", [None, "2 + x"])
def test_the_sharper_error_bars_cover_the_exact_value(source, exact, density):
    made = clouds(source(), 5000, 1 << 13, distribution="low_discrepancy", density=density)
    made = list(islice(made, 20))
    for count in (5000, 1500):
        assert coverage((pc.integrate(cloud[:count], "3 + x^2") for cloud in made), exact) >= 0.9


def test_error_bars_hold_under_a_density():
    made = clouds(mesh_surface(*SQUARE), 1000, 1 << 13, density=np.array([1, 6, 6, 1]))
    assert 0.9 <= coverage((pc.integrate(cloud, "x^2") for cloud in made), 1 / 3) <= 0.99


@pytest.mark.parametrize("density", ["exp(4z)", "exp(30z)"])
def test_error_bars_allow_for_parts_that_a_steep_density_leaves_empty(density):
    made = (pc.sample_parametric(*GLOBE, 1000, seed=seed, density=density) for seed in range(60))
    assert coverage((pc.integrate(cloud, "z^2") for cloud in made), 4 * np.pi / 3) >= 0.9


def test_a_mask_cuts_out_a_part_with_its_own_area():
    cloud = pc.sample_parametric(*GLOBE, 20_000, density="2 + z")
    found = pc.integrate(cloud[cloud.points[:, 2] > 0], "z")
    assert abs(found.value - np.pi) < 4 * found.error < 0.15


def test_error_bars_count_lines_and_not_their_hits():
    # Each line hits both walls at nearly one place.
    made = clouds(implicit_surface("x^2 = 1e-8", bounds=(-1, 1)), 1500)
    assert 0.9 <= coverage((pc.integrate(cloud, "y") for cloud in made), 0) <= 0.99


def test_the_mean_distance_on_a_sphere():
    def distance(first, second):
        return np.linalg.norm(first - second, axis=1)

    exact = 4 / 3 * (4 * np.pi) ** 2
    made = clouds(parametric_surface(*GLOBE), 500)
    assert 0.9 <= coverage((pc.integrate(each, distance, fold=2) for each in made), exact) <= 0.99
    for options in ({"density": "2 + z"}, {"distribution": "low_discrepancy"}):
        found = pc.integrate(pc.sample_parametric(*GLOBE, 20_000, **options), distance, fold=2)
        assert abs(found.value - exact) < 4 * found.error < 0.02 * exact


def test_three_points_at_once():
    cloud = pc.sample_mesh(*SQUARE, 60_000)
    found = pc.integrate(cloud, lambda a, b, c: abs(np.cross(b - a, c - a)[:, 2]) / 2, fold=3)
    assert abs(found.value - 11 / 144) < 4 * found.error < 0.002


def test_normals_callables_and_named_axes():
    cloud = pc.sample_implicit("a^2 + b^2 + c^2 = 4", 20_000, variables="a b c", density="3 + a")
    for integrand in ("x nx", "c^2/2", lambda x, y, z: z * z / 2, lambda p: p[:, 1] ** 2 / 2):
        found = pc.integrate(cloud, integrand)
        assert abs(found.value - 32 * np.pi / 3) < 4 * found.error < 1.5


@pytest.mark.parametrize("flip", [False, True])
def test_centroid_and_volume_of_a_torus(flip):
    found = measure(pc.sample_implicit("(hypot(x - 7, y) - 2)^2 + z^2 = 1", 50_000, flip=flip))
    assert abs(found.volume.value - 4 * np.pi**2) < 4 * found.volume.error < 1
    for axis, exact in zip(found.centroid, (7, 0, 0), strict=True):
        assert abs(axis.value - exact) < 4 * axis.error < 0.04


def test_open_surfaces_have_no_volume():
    tube = pc.sample_implicit("x^2 + y^2 = 1", 20_000, bounds=(-2, 2))
    holed = pc.sample_parametric(*GLOBE, 20_000, condition="z < 0.8")
    symmetric = pc.sample_implicit("schwarz_p", 20_000, bounds=("-pi", "pi"))
    for cloud in (
        tube,
        holed,
        symmetric,
        pc.sample_mesh(*SQUARE, 1000),
        pc.sample_parametric("trefoil", 99),
    ):
        assert measure(cloud).volume is None


def test_bad_input():
    cloud = pc.sample_mesh(*torus_mesh(5, 5), 100)
    for arguments, words in [
        ((pc.Cloud(cloud.points), "1"), "resample"),
        ((cloud, "sqrt(x)"), "undefined"),
        ((cloud, "k"), "k has no value"),
        ((cloud, "x", 2), "callable of 2"),
        ((cloud, "x", 0), "fold"),
        ((cloud[:1], "x"), "at least 2"),
    ]:
        with pytest.raises(pc.InputError, match=words):
            pc.integrate(*arguments)


def test_estimates_print_to_the_digits_that_count():
    assert str(pc.Estimate(12.566371, 0.00812)) == "12.5664 ± 0.0081"
    assert str(pc.Estimate(1.2566371e13, 2.1e10)) == "1.2566e+13 ± 2.1e+10"
    assert str(pc.Estimate(24.0, 0.0)) == "24"


def test_a_file_keeps_what_the_error_bars_need(tmp_path):
    cloud = pc.sample_parametric(*GLOBE, 1000, density="exp(8z)")
    pc.write(cloud, tmp_path / "cloud.ply")
    assert pc.integrate(pc.read(tmp_path / "cloud.ply"), "z^2") == pc.integrate(cloud, "z^2")
