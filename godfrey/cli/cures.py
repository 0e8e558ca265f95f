"""The library's cures, as flags and commands."""

from godfrey.core.messages import Cure, Wording

CURES: Wording = {
    Cure.ADD_EXAMPLE: "If there should be some, a second --box would help most.",
    Cure.GIVE_VERDICTS: "List them with --all, and judge a few with --accept-box and --not-box.",
    Cure.REDRAW_EXAMPLE: "Give a --box that lies closely round one object.",
    Cure.CHOOSE_BANDS: "Choose others with --bands.",
    Cure.CHOOSE_CLASS: "Pick one with --class.",
    Cure.CHOOSE_IMAGE: "Choose one with --image.",
    Cure.CHOOSE_VARIABLE: 'Name one, as in "{example}", or three with commas as red, green, blue.',
    Cure.FETCH_MODEL: (
        "Run `godfrey model` when online, or bring {url} here and run "
        "`godfrey model --import {file}`."
    ),
    Cure.GIVE_BOX_CRS: "If these are map coordinates, add --box-crs {crs}.",
    Cure.GIVE_IMAGE: "Add --image.",
    Cure.GIVE_LABEL_FILE: "Name a label file, and give the picture with --image.",
    Cure.GIVE_PIXELS: "Give it in pixels, without --box-crs.",
    Cure.GIVE_TRUTH_CRS: "If so, add --truth-crs.",
    Cure.JOIN_TILES: "If they are tiles of one picture, search them with --mosaic.",
    Cure.LOWER_MEMORY: "Give them more memory or fewer threads, or lower --memory.",
    Cure.MAKE_TEMPLATE: "Make one with --save-template.",
    Cure.RAISE_CUTOFF: (
        "If they are not all real, raise --cutoff, or mark a false one with --not-box."
    ),
    Cure.RESUME: "Finished images are kept: mend this, then add --resume.",
    Cure.START_AFRESH: "Upgrade, or start afresh without --resume.",
}
