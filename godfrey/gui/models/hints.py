"""The library's hints, as things to do in the window. Those left out read well as they are."""

from godfrey.core.messages import Hint, Wording

HINTS: Wording = {
    Hint.ADD_EXAMPLE: "A second example would help most.",
    Hint.GIVE_VERDICTS: "Choose Least certain first, and judge a few with A and R.",
    Hint.CHANGE_SHARES: "Review more images, or more of each.",
    Hint.ENLARGE_TILES: "For larger tiles, save the project and use `godfrey run` with --tile.",
    Hint.CHOOSE_BANDS: "Choose others in the Layers panel.",
    Hint.CHOOSE_CLASS: "Give your class the name of one.",
    Hint.CHOOSE_VARIABLE: "Open the file on its own, and choose one.",
    Hint.CHOOSE_ZONE_FIELD: "Choose a column in the Count tab.",
    Hint.COMPARE_DATES: "If they are dates, use Images > Dates of one place.",
    Hint.FETCH_MODEL: (
        "Search again when online, or bring {url} here and, in a terminal, run "
        "`godfrey model --import {file}`."
    ),
    Hint.GIVE_BOX_CRS: "",
    Hint.GIVE_LABEL_FILE: "Choose a label file.",
    Hint.GIVE_TRUTH_CRS: "If so, save it from your GIS as a GeoPackage.",
    Hint.JOIN_TILES: "If they are tiles of one picture, use Open other > Tiles as one image.",
    Hint.MAKE_TEMPLATE: "Make one with File > Save template.",
    Hint.RAISE_CUTOFF: "If they are not all real, raise the cut-off, or reject some.",
    Hint.RESUME: "Mend this, and run it again.",
    Hint.TAKE_AS_PLACED: "If they do line up, say so in Images > Dates of one place.",
}
