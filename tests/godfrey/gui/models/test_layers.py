import numpy as np

from godfrey.core.images.patch import Window
from godfrey.gui.models.display import Layer
from godfrey.gui.models.layers import draw_layers
from godfrey.gui.models.viewport import Cutout
from godfrey.methods.protocol import Layers

VIEW = Cutout(Window(100, 100, 40, 20), (80, 40))


def test_the_heat_peaks_over_the_cell_that_scored_best():
    heat = np.zeros((10, 10), dtype=np.float32)
    heat[2, 6] = 1
    picture = draw_layers([(Window(100, 100, 40, 40), Layers(heat=heat))], {Layer.HEAT}, VIEW)
    y, x = np.argwhere(picture[..., 3] == picture[..., 3].max()).mean(axis=0) + 0.5
    assert (round(x), round(y)) == (52, 20)


def test_tiles_that_number_their_segments_differently_leave_no_seam():
    left, right = np.full((20, 30), 1, np.int32), np.full((20, 30), 7, np.int32)
    left[:, :5] = 0
    tiles = [(Window(x, 100, 30, 20), Layers(segments=s)) for x, s in ((100, left), (110, right))]
    picture = draw_layers(tiles, {Layer.SEGMENTS}, VIEW)
    assert np.flatnonzero(picture[10, :, 0]).tolist() == [9]
