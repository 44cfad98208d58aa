"""Building a linear or mixed-integer programme for HiGHS, and writing it to an MPS file."""

from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..core.output import PathLike, whole_file

Term = tuple[ArrayLike, ArrayLike]  # variables, and their coefficients
RowTerm = tuple[ArrayLike, ArrayLike, ArrayLike]  # the row of each variable, the variables, the coefficients
_TINY = 1e-9  # HiGHS drops smaller coefficients, with a warning


class Programme:
    """A minimisation being built. Variables and rows are numbered as they are added.

    Which of several equal solutions HiGHS finds depends on the order of a variable's entries. They are sorted
    by row, and repeated ones are added up, unless ``sort_entries`` is false. Then none may be repeated.
    """

    def __init__(self, sort_entries: bool = True) -> None:
        self.offset, self._sort_entries = 0.0, sort_entries
        self._variable_count = self._row_count = 0
        self._variables: list[Floats] = []  # each [(lower, upper, whole), variable]
        self._names: list[tuple[str, Sequence[Any]]] = []
        self._costs: list[Floats] = [np.zeros((2, 0))]
        self._limits: list[Floats] = []
        self._entries: list[Floats] = []

    def variables(
        self, name: str, *labels: Any, lower: ArrayLike = 0, upper: ArrayLike = np.inf, integer: ArrayLike = 0
    ) -> Ints:
        """Add a variable for each entry of the label arrays, which name it. Return their numbers."""
        count = len(labels[0]) if labels else 1
        self._variables.append(_stacked(count, lower, upper, integer))
        self._names.append((name, labels))
        self._variable_count += count
        return np.arange(self._variable_count - count, self._variable_count)

    def add_cost(self, *terms: Term) -> None:
        """Add the terms to the objective."""
        self._costs += [_stacked(np.size(variables), variables, costs) for variables, costs in terms]

    def row(self, *terms: Term, lower: float = -np.inf, upper: float = np.inf) -> None:
        """Keep the sum of the terms between two limits."""
        self.rows(1, *((0, *term) for term in terms), lower=lower, upper=upper)

    def rows(
        self,
        count: int,
        *terms: RowTerm,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> None:
        """Add several rows. Each term begins with the row, counted from 0, of each of its variables."""
        for rows, variables, factors in terms:
            self._entries.append(
                _stacked(np.size(variables), np.add(rows, self._row_count), variables, factors)
            )
        self._limits.append(_stacked(count, lower, upper))
        self._row_count += count

    def highs(self, relaxed: bool = False, named: bool = False) -> highspy.Highs:
        """Return the programme ready to run. A relaxed one has no integer variables."""
        model, (lower, upper, integer) = highspy.HighsLp(), np.hstack(self._variables)
        (rows, columns, factors), (charged, costs) = np.hstack(self._entries), np.hstack(self._costs)
        shape = model.num_row_, model.num_col_ = self._row_count, self._variable_count
        rows, columns = rows.astype(np.int32), columns.astype(np.int32)
        if self._sort_entries:
            matrix = csc_array((factors, (rows, columns)), shape)
        else:
            order = np.argsort(columns, kind="stable")
            firsts = np.searchsorted(columns[order], np.arange(shape[1] + 1))
            matrix = csc_array((factors[order], rows[order], firsts), shape)
        matrix.data[np.abs(matrix.data) <= _TINY] = 0
        matrix.eliminate_zeros()
        model.col_cost_, model.offset_ = (
            np.bincount(charged.astype(np.int64), costs, shape[1]).tolist(),
            self.offset,
        )
        model.col_lower_, model.col_upper_ = lower, upper
        model.row_lower_, model.row_upper_ = np.hstack(self._limits)
        model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
        model.a_matrix_.value_ = matrix.data
        if integer.any() and not relaxed:
            types = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
            model.integrality_ = [types[flag] for flag in integer.astype(int).tolist()]
        if named:
            model.col_names_ = [
                "_".join([name, *map(str, label)])
                for name, labels in self._names
                for label in (zip(*labels, strict=True) if labels else [()])
            ]
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.passModel(model)
        return highs

    def save(self, path: PathLike) -> None:
        """Write the programme in the free MPS format, whatever the file is called."""
        with whole_file(path) as draft:
            written = draft.with_name("model.mps")  # HiGHS chooses the format by the name
            if self.highs(named=True).writeModel(str(written)) == highspy.HighsStatus.kError:
                raise InputError(f"{path} cannot be written")
            with written.open("rb") as file:  # HiGHS does not notice a write that fails
                file.seek(max(0, written.stat().st_size - 10))
                if b"ENDATA" not in file.read():
                    raise InputError(f"{path} cannot be written: it was cut short. Is the disk full?")
            written.replace(draft)


def _stacked(count: int, *columns: ArrayLike) -> Floats:
    stacked = np.empty((len(columns), count))
    for row, column in zip(stacked, columns, strict=True):
        row[:] = np.ravel(column)
    return stacked


def is_infeasible(highs: highspy.Highs) -> bool:
    return highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible


def solution_of(highs: highspy.Highs) -> Floats | None:
    """Return the values of the best solution found, if there is one."""
    found = highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return np.array(highs.getSolution().col_value) if found else None


def dual_bound(highs: highspy.Highs) -> float:
    """Return the bound of a mixed-integer programme, however its run ended."""
    ended = highspy.HighsModelStatus
    valid_endings = ended.kOptimal, ended.kTimeLimit, ended.kInterrupt, ended.kSolutionLimit
    info = highs.getInfo()
    return info.mip_dual_bound if info.valid and highs.getModelStatus() in valid_endings else -np.inf
