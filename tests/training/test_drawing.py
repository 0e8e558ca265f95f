from functools import partial

import numpy as np

from godfrey.networks.outlines import Guide, Prompts, cut, find_masks, signed_sameness
from training.drawing import draw_scene
from training.outlines.prompts import prompts_of, search_of
from training.outlines.questions import ask

UNSEEN = range(10**6, 10**6 + 25)


def test_a_seed_gives_one_scene():
    first, again, other = (draw_scene(seed).pixels for seed in (3, 3, 4))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_crop_has_its_prompt_in_the_middle_half():
    picture = np.zeros((100, 100), np.uint8)
    picture[40:56, 10:74] = 255
    frame = Prompts(np.array([[42, 48.0]]), np.array([[16, 64.0]]), np.array([90.0])).frames[0]
    assert np.array_equal(cut(picture, frame) > 127, np.pad(np.ones((32, 32), bool), 16))


def test_the_shipped_network_outlines_scenes_that_it_never_saw():
    questions = ask(np.random.default_rng(0), [draw_scene(seed) for seed in UNSEEN], 40)
    count = len(questions.crops)
    extents = np.column_stack([np.exp(questions.elongations), np.ones(count)])
    prompts = Prompts(
        np.column_stack([np.arange(count), np.zeros(count)]), extents, np.zeros(count)
    )
    rows = {frame.tobytes(): row for row, frame in enumerate(prompts.frames)}
    found = find_masks(prompts, lambda frame: questions.crops[rows[frame.tobytes()]])
    ours, true = found.logits > 0, questions.masks > 127
    fitting, bare = questions.fits > 0.5, questions.fits == 0
    assert ((ours & true).sum((1, 2))[fitting] / (ours | true).sum((1, 2))[fitting]).mean() > 0.7
    assert found.objectness[fitting].mean() > 0.85
    assert found.objectness[bare].mean() < 0.35


def test_the_shipped_network_tells_its_guides_class_from_look_alikes():
    rng, same, others = np.random.default_rng(0), [], []
    for scene in map(draw_scene, UNSEEN):
        example, *candidates = search_of(rng, scene, 20)
        crop, hull = partial(cut, scene.pixels), scene.figures[example.figure].hull
        guide = Guide.of(hull, crop, prompts_of([example]))
        found = find_masks(prompts_of(candidates), crop, guide)
        for each, sameness in zip(
            candidates, signed_sameness(found.confidence_logits), strict=True
        ):
            (same if 0 <= each.figure < scene.subjects else others).append(sameness)
    assert np.greater.outer(same, others).mean() > 0.8
