import numpy as np

from godfrey.core.head import network_shapes
from godfrey.networks.head import TAPS, respond


def test_the_dense_head_is_the_network_on_each_cell_s_taps():
    random = np.random.default_rng(0)
    networks = tuple(
        {n: random.normal(0, 0.1, shape).astype("f4") for n, shape in network_shapes(2).items()}
        for _ in range(2)
    )
    roots, bands = random.random((7, 9, 192), "f4"), random.random((7, 9, 2), "f4")
    valid = random.random((7, 9)) > 0.2

    def slowly(net, row, column):
        taps = np.zeros((len(TAPS), len(net["embed_bias"])))
        for tap, (y, x) in enumerate(TAPS + np.array([row, column])):
            if 0 <= y < 7 and 0 <= x < 9 and valid[y, x]:
                taps[tap] = (
                    roots[y, x] @ net["embed"]
                    + bands[y, x] @ net["bands"]
                    + net["embed_bias"]
                    + net["bands_bias"]
                )
        hidden = (taps.clip(0).ravel() @ net["taps"] + net["taps_bias"]).clip(0)
        hidden += (hidden @ net["mix"] + net["mix_bias"]).clip(0)
        return hidden @ net["out"] + net["out_bias"]

    networks[0]["out_bias"][0] -= 4.5
    each = np.array([[[slowly(n, y, x) for x in range(9)] for y in range(7)] for n in networks])
    is_empty = each[0, ..., :1] <= -4.5
    assert 0 < is_empty.mean() < 1
    expected = np.where(is_empty, each[0], each.mean(axis=0))
    mixed = roots @ np.hstack([net["embed"] for net in networks])
    np.testing.assert_allclose(respond(networks, mixed, valid, bands), expected, atol=1e-4)
