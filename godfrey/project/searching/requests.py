"""The searches that a project calls for: one for each class in each image."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

from godfrey.core.geometry import Box
from godfrey.core.objects import STORED_NUMBERS, State
from godfrey.core.project import Mark, ObjectClass, ProjectImage, ProjectState
from godfrey.core.query import Template
from godfrey.core.settings import Settings

_TEMPLATE_DIGESTS: WeakKeyDictionary[Template, str] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Supervision:
    """All that the search of one class learns from, in whichever image it was said.

    Attributes:
        marks: the class's own.
        against: the other classes' examples, as rejections. They say what this class is not, and
            nothing of its cut-off.
        rivals: the other classes' templates.
        digest: changes with anything that changes the scores.
        family: stays while marks only refine the search, so that results can stand in.
    """

    state: ProjectState
    template: Template | None
    marks: tuple[Mark, ...]
    against: tuple[Mark, ...]
    rivals: tuple[Template, ...]
    digest: str
    family: str

    @staticmethod
    def of(state: ProjectState, object_class: ObjectClass) -> Supervision | None:
        """Return None if the class has no example and no template."""
        said = [mark for image in state.images for mark in image.marks]
        marks = [mark for mark in said if mark.class_key == object_class.key]
        first = state.first_example(object_class.key)
        if first is None and object_class.template is None:
            return None
        if (template := object_class.template) and template.head:
            # Training has learned the other images and classes, and learns their later marks too.
            family = _digest(_digest_of(template), state.bands, _chosen(state.settings.scoring))
            digest = _digest(family, _chosen(state.settings))
            return Supervision(state, template, tuple(marks), (), (), digest, family)
        judged = {(mark.image, mark.box) for mark in marks}
        against = tuple(
            replace(mark, state=State.REJECTED)
            for mark in said
            if mark.state is State.EXAMPLE and (mark.image, mark.box) not in judged
        )
        rivals = tuple(
            k.template for k in state.classes if k.template and k.key != object_class.key
        )
        leader = _digest_of(object_class.template) if object_class.template else _plain(first)
        family = _digest(leader, state.bands, _chosen(state.settings.scoring))
        marked = [sorted(map(_plain, each)) for each in (marks, against)]
        digest = _digest(family, _chosen(state.settings), marked, *map(_digest_of, rivals))
        return Supervision(
            state, object_class.template, tuple(marks), against, rivals, digest, family
        )

    @property
    def is_trained(self) -> bool:
        """Whether a detector searches, which only an image's own marks teach further."""
        return bool(self.template and self.template.head)

    def boxes(self, image: int, state: State) -> tuple[Box, ...]:
        """Return the marks of one state on one image."""
        return tuple(mark.box for mark in self.marks if (mark.image, mark.state) == (image, state))


@dataclass(frozen=True)
class Request:
    """One class's search of one image, by their keys. Equal requests have equal results.

    Attributes:
        auto_form: the form that the class's outlines have so far, if "auto" has chosen one.
    """

    image: int
    class_key: int
    digest: str
    supervision: Supervision = field(compare=False, repr=False)
    auto_form: str = field(default="", compare=False)

    @staticmethod
    def of(
        image: ProjectImage, class_key: int, supervision: Supervision, auto_form: str = ""
    ) -> Request:
        area = "" if image.area is None else _digest(image.area.wkb_hex)
        own = [
            _plain(m) for m in image.marks if m.class_key == class_key and supervision.is_trained
        ]
        area += _digest(sorted(own)) if own else ""
        return Request(image.key, class_key, supervision.digest + area, supervision, auto_form)

    def has_area_of(self, digest: str) -> bool:
        """Say whether the request that had this digest was for the same part of the image."""
        start = len(self.supervision.digest)
        return len(digest) >= start and digest[start:] == self.digest[start:]

    @property
    def subject(self) -> ProjectImage:
        return self.supervision.state.image(self.image)

    @property
    def wanted(self) -> list[Mark]:
        """The image's examples and then its acceptances, in the order that the search numbers."""
        marks = (mark for mark in self.supervision.marks if mark.image == self.image)
        ordered = sorted((m for m in marks if m.state > 0), key=lambda m: m.state != State.EXAMPLE)
        return list({mark.box: mark for mark in ordered}.values())


def _digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:20]


def _plain(mark: Mark | None) -> tuple[float, ...]:
    return (mark.image, STORED_NUMBERS[mark.state], *mark.box) if mark else ()


def _chosen(settings: Settings) -> list[tuple[str, object]]:
    """Leave out the defaults, so that a setting which a later release adds outdates no result."""
    return [
        (name, value) for name, value in vars(settings).items() if value != vars(Settings())[name]
    ]


def _digest_of(template: Template) -> str:
    if template not in _TEMPLATE_DIGESTS:
        chips = [
            (
                chip.accepted,
                tuple(chip.box),
                hashlib.sha256(chip.patch.pixels.tobytes()).hexdigest(),
            )
            for chip in template.chips
        ]
        networks = template.head.networks if template.head else ()
        trained = [hashlib.sha256(each["taps"].tobytes()).hexdigest() for each in networks]
        _TEMPLATE_DIGESTS[template] = _digest(chips, float(template.cutoff), *trained)
    return _TEMPLATE_DIGESTS[template]
