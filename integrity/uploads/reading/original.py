"""A file's rows as they were written, so that those with problems can be handed back."""

from dataclasses import dataclass, field

import numpy as np

from .cells import Cell, Cells, Grid


@dataclass
class Original:
    """A row taken out of its table loses what titles and the rows above said of it, so that is written into it."""

    grid: Grid
    labels: list[str]
    # The indices of the data rows, to which the cells below correspond.
    rows: np.ndarray
    # By column index, for a field with a column of its own; by label, for one without.
    filled: dict[int, Cells] = field(default_factory=dict)
    added: dict[str, Cells] = field(default_factory=dict)

    def headings(self) -> list[str]:
        return [*self.added, *self.labels]

    def cells(self, row: int) -> list[Cell]:
        """The cells of a row, numbered as a spreadsheet shows it."""
        cells = [column[row - 1] for column in self.grid.columns]
        position = max(int(np.searchsorted(self.rows, row)) - 1, 0)
        if len(self.rows):
            for index, column in self.filled.items():
                if self.rows[position] == row - 1 or cells[index] == "":
                    cells[index] = column[position]
        return [*(column[position] for column in self.added.values()), *cells]
