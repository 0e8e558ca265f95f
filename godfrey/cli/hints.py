"""The library's hints, as flags and commands."""

from godfrey.core.messages import Hint, Wording

HINTS: Wording = {
    Hint.ADD_EXAMPLE: "A second --box would help most.",
    Hint.GIVE_VERDICTS: "List them with --all, and judge a few with --accept-box and --not-box.",
    Hint.REDRAW_EXAMPLE: "Give a --box that lies closely round one object.",
    Hint.CHANGE_SHARES: "Review more, or change --shares.",
    Hint.ENLARGE_TILES: "Choose a larger --tile.",
    Hint.CHOOSE_BANDS: "Choose others with --bands.",
    Hint.CHOOSE_CLASS: "Pick one with --class.",
    Hint.CHOOSE_IMAGE: "Choose one with --image.",
    Hint.CHOOSE_VARIABLE: 'Name one, as in "{example}", or three with commas as red, green, blue.',
    Hint.CHOOSE_ZONE_FIELD: "Choose a column with --zone-field.",
    Hint.COMPARE_DATES: "If they are dates of one place, use godfrey compare.",
    Hint.FETCH_MODEL: (
        "Run `godfrey model` when online, or bring {url} here and run "
        "`godfrey model --import {file}`."
    ),
    Hint.GIVE_BOX_CRS: "If these are map coordinates, add --box-crs {crs}.",
    Hint.GIVE_IMAGE: "Add --image.",
    Hint.GIVE_LABEL_FILE: "Name a label file, and give the picture with --image.",
    Hint.GIVE_PIXELS: "Give it in pixels, without --box-crs.",
    Hint.GIVE_TRUTH_CRS: "If so, add --truth-crs.",
    Hint.JOIN_TILES: "If they are tiles of one picture, search them with --mosaic.",
    Hint.LOWER_MEMORY: "Give them more memory or fewer threads, or lower --memory.",
    Hint.REVIEW_AND_TRAIN: "Label some of this image, and run godfrey train again.",
    Hint.MAKE_TEMPLATE: "Make one with --save-template.",
    Hint.RAISE_CUTOFF: (
        "If they are not all real, raise --cutoff, or mark a false one with --not-box."
    ),
    Hint.RESUME: "Finished images are kept: mend this, then add --resume.",
    Hint.SET_CUTOFF: "To list them, add --cutoff 0.5.",
    Hint.START_AFRESH: "Upgrade, or start afresh without --resume.",
    Hint.TAKE_AS_PLACED: "If they do line up, as over open water, add --as-placed.",
}
