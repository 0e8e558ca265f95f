"""What the results of all miners share: they print, show themselves in a notebook, and tabulate."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from itertools import islice
from typing import TYPE_CHECKING, Any, ClassVar

from extsubdue.errors import import_optional
from extsubdue.graph import Graph

_SHOWN_ROWS, _PICTURE_WIDTH = 10, 420


class Finding:
    """A pattern with some figures."""

    _COLUMNS: ClassVar[tuple[str, ...]]

    if TYPE_CHECKING:

        @property
        def pattern(self) -> Graph: ...

    def _figures(self) -> Sequence[object]:
        """Return a value for each of `_COLUMNS`."""
        return [getattr(self, name) for name in self._COLUMNS]

    def __repr__(self) -> str:
        pairs = zip(self._COLUMNS, self._figures(), strict=True)
        figures = ", ".join(f"{name}={_cell(value)}" for name, value in pairs if value is not None)
        return f"<{type(self).__name__} {figures}: {self.pattern}>"

    def _repr_html_(self) -> str:
        return _html_table(self._COLUMNS, [self], [])


class Findings:
    """The findings of one run, in order."""

    _KIND: ClassVar[type[Finding]]

    if TYPE_CHECKING:

        def __len__(self) -> int: ...
        def __iter__(self) -> Iterator[Any]: ...
        @property
        def partial(self) -> str | None: ...

    def to_frame(self) -> Any:
        """Return a pandas `DataFrame` with a row for each pattern. `attrs["partial"]` is kept."""
        rows = [
            [*found._figures(), found.pattern.vertex_count, found.pattern.edge_count, found.pattern]
            for found in self
        ]
        columns = [*self._KIND._COLUMNS, "vertices", "edges", "pattern"]
        frame = import_optional("pandas").DataFrame(rows, columns=columns)
        frame.attrs["partial"] = self.partial and str(self.partial)
        return frame

    def _remarks(self) -> list[str]:
        remarks = [f"The results are partial: {self.partial}."] if self.partial else []
        if len(self) > _SHOWN_ROWS:
            remarks.append(f"These are the first {_SHOWN_ROWS} of {len(self):,}.")
        return remarks if len(self) else [*remarks, f"Nothing was found{self._why_none()}"]

    def _why_none(self) -> str:
        return "."

    def __repr__(self) -> str:
        rows = [f"{rank}: {found!r}" for rank, found in enumerate(islice(self, _SHOWN_ROWS))]
        return "\n".join([*rows, *self._remarks()])

    def _repr_html_(self) -> str:
        return _html_table(self._KIND._COLUMNS, islice(self, _SHOWN_ROWS), self._remarks())


def _cell(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else "" if value is None else str(value)


def _html_table(columns: Sequence[str], findings: Iterable[Finding], remarks: list[str]) -> str:
    rows = ["".join(f"<th>{name}</th>" for name in (*columns, "pattern"))]
    for found in findings:
        picture = found.pattern._repr_svg_(_PICTURE_WIDTH) or escape(str(found.pattern))
        cells = [*(escape(_cell(value)) for value in found._figures()), picture]
        rows.append("".join(f"<td>{cell}</td>" for cell in cells))
    table = f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>" * (len(rows) > 1)
    return table + "".join(f"<p>{escape(remark)}</p>" for remark in remarks)
