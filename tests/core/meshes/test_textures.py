import numpy as np
import pytest
from scipy import ndimage

from pointcloud_addon.core.color import encode_colors
from pointcloud_addon.core.meshes.textures import Texture, island_boxes

RANDOM = np.random.default_rng(0)


def boxes(count, low=-9.0, high=9.0):
    return np.broadcast_to([[low, low], [high, high]], (count, 2, 2))


@pytest.mark.parametrize("blend", [False, True])
@pytest.mark.parametrize(
    ("wrap", "mode"), [("REPEAT", "grid-wrap"), ("MIRROR", "reflect"), ("EXTEND", "nearest")]
)
def test_lookups_agree_with_scipy(wrap, mode, blend):
    texels, uv = RANDOM.random((5, 7, 4), np.float32), RANDOM.uniform(-3, 3, (2000, 2))
    places = (uv * [7, 5] - 0.5).T[::-1]
    expected = [
        ndimage.map_coordinates(channel, places, order=int(blend), mode=mode)
        for channel in texels.transpose(2, 0, 1)
    ]
    assert np.abs(Texture(texels, wrap, blend).at(uv, boxes(2000)).T - expected).max() < 1e-5


def test_clip_is_clear_outside_the_image():
    uv = np.array([[0.5, 0.5], [1.0, 0.0], [1.2, 0.5], [0.5, -0.1]])
    colors = Texture(np.ones((2, 2, 4), np.float32), "CLIP").at(uv, boxes(4))
    assert colors.tolist() == [[1] * 4, [1] * 4, [0] * 4, [0] * 4]


def test_every_byte_comes_back():
    texels = np.arange(256, dtype=np.uint8).repeat(4).reshape(1, 256, 4)
    uv = np.column_stack([(np.arange(256) + 0.5) / 256, np.full(256, 0.5)])
    assert np.array_equal(encode_colors(Texture(texels).at(uv, boxes(256))), texels[0])


def test_texels_beyond_the_island_do_not_bleed_in():
    texels = np.zeros((4, 4, 4), np.float32)
    texels[:2, :2] = 1
    uv = RANDOM.uniform(0, 0.5, (1000, 2))
    assert Texture(texels).at(uv, boxes(1000, 0, 0.5)).min() == pytest.approx(1)
    assert Texture(texels).at(uv, boxes(1000)).min() < 0.5


def test_islands_part_where_the_uv_jumps_or_the_mesh_does():
    strip = np.arange(300)[:, None] + np.arange(3)
    uv = np.stack([strip // 2, strip % 2], axis=2).astype(float)
    uv[100:] += 500
    strip[200:] += 1000
    order = RANDOM.permutation(300)
    found = island_boxes(uv[order], strip[order])[np.argsort(order)]
    expected = [[[0, 0], [50, 1]], [[550, 500], [600, 501]], [[600, 500], [650, 501]]]
    assert np.array_equal(found, np.repeat(expected, 100, axis=0))
