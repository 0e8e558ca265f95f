"""What all the outlines of one class share: the example that guides them, and their form."""

from __future__ import annotations

from functools import partial

import numpy as np

from godfrey.core.candidates import Candidates
from godfrey.core.geometry import Box, as_array
from godfrey.core.query import Query, Template
from godfrey.networks.outlines import cut
from godfrey.raster import Raster
from godfrey.search.outlining.reading import cutter
from godfrey.search.outlining.tracing import Outliner
from godfrey.search.outlining.views import Tracer


class ClassOutlines:
    """Keeps a raster's outliner and its choice of form, for as long as they hold."""

    def __init__(self, raster: Raster) -> None:
        self._raster = raster
        self._outliner: tuple[Box | Template, Outliner] | None = None
        self._form: tuple[tuple[Outliner, tuple[Box, ...], bytes], str] | None = None

    def outliner(self, query: Query) -> Outliner:
        """Return the one that follows the query's first example."""
        leader = query.template or (*query.examples, *query.accepted)[0]
        if self._outliner is None or self._outliner[0] != leader:
            if isinstance(leader, Box):
                box, crop = leader, cutter(self._raster)
            else:
                box, crop = leader.chips[0].box, partial(cut, leader.chips[0].patch.pixels)
            self._outliner = leader, Outliner(self._raster, Tracer.of_example(box, crop))
        return self._outliner[1]

    def auto_form(self, query: Query, matches: Candidates) -> str:
        """Return the template's form, or else the best for the examples and their `matches`."""
        if query.template and query.template.auto_form:
            return query.template.auto_form
        outliner = self.outliner(query)
        key = outliner, query.examples, matches.boxes.tobytes()
        if self._form is None or self._form[0] != key:
            examples = Candidates.from_boxes(as_array(query.examples), np.ones(len(query.examples)))
            both = Candidates.join([examples, matches])
            self._form = key, outliner.choose_form(both, np.arange(len(both)) < len(examples))
        return self._form[1]
