import numpy as np
import pytest

import pointcloud_addon as pc
from pointcloud_addon.core.formula.presets import PRESETS

SAMPLERS = {"implicit": pc.sample_implicit, "parametric": pc.sample_parametric}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_samples_by_its_name(name):
    cloud = SAMPLERS[PRESETS[name].kind](name, count=500)
    assert np.isfinite(cloud.points).all() and abs(cloud.points).max() < 10
    assert 0 < cloud.area_error < 0.03 * cloud.area


def test_titles_parameters_and_bounds_can_be_given():
    cloud = pc.sample_implicit("Schwarz P", 100, parameters={"c": 1}, bounds=3)
    np.testing.assert_allclose(np.cos(cloud.points).sum(axis=1), 1, atol=1e-8)
    assert np.linalg.norm(cloud.points, axis=1).max() <= 3
    half = pc.sample_parametric("catenoid", {"v": (0, 1)}, 5000)
    assert abs(half.area - np.pi * (1 + np.sinh(2) / 2)) < 4 * half.area_error


def test_the_sphere_preset_holds_any_radius():
    cloud = pc.sample_implicit("sphere", 5000, parameters={"r": 7})
    assert abs(cloud.area - 196 * np.pi) < 4 * cloud.area_error
