"""The library's cures, as things to do in the window. Those left out read well as they are."""

from godfrey.core.messages import Cure, Wording

CURES: Wording = {
    Cure.ADD_EXAMPLE: "If there should be some, draw a second example.",
    Cure.GIVE_VERDICTS: "Choose Least certain first, and judge a few with A and R.",
    Cure.CHOOSE_BANDS: "Choose others in the Layers panel.",
    Cure.CHOOSE_CLASS: "Give your class the name of one.",
    Cure.CHOOSE_VARIABLE: "Open the file on its own, and choose one.",
    Cure.FETCH_MODEL: (
        "Search again when online, or bring {url} here and, in a terminal, run "
        "`godfrey model --import {file}`."
    ),
    Cure.GIVE_BOX_CRS: "",
    Cure.GIVE_LABEL_FILE: "Choose a label file.",
    Cure.GIVE_TRUTH_CRS: "If so, save it from your GIS as a GeoPackage.",
    Cure.JOIN_TILES: "If they are tiles of one picture, use Open other > Tiles as one image.",
    Cure.MAKE_TEMPLATE: "Make one with File > Save template.",
    Cure.RAISE_CUTOFF: "If they are not all real, raise the cut-off, or reject some.",
    Cure.RESUME: "Mend this, and run it again.",
}
