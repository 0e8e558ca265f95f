"""The pretrained network that gives both graph methods their learned labels."""

from godfrey.networks.features.runtime import CHANNELS, STRIDE, Cells, Network, load_network
from godfrey.networks.features.weights import import_weights, model_path

__all__ = ["CHANNELS", "STRIDE", "Cells", "Network", "import_weights", "load_network", "model_path"]
