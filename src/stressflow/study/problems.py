"""What can be wrong with a study, and where."""

from collections.abc import Iterable
from dataclasses import dataclass

from stressflow.errors import InputError


@dataclass(frozen=True)
class Problem:
    """One fault. `row` counts from 1 as an editor does, and `nearest` is the valid name closest to a wrong one."""

    file: str
    row: int | None
    cause: str
    nearest: str | None = None

    def __str__(self) -> str:
        place = self.file if self.row is None else f"{self.file}, row {self.row}"
        hint = "" if self.nearest is None else f" Did you mean {self.nearest!r}?"
        return f"{place}: {self.cause.removeprefix(f'{self.file}: ').rstrip('.')}.{hint}"


class StudyError(InputError):
    """A study cannot run. It holds every problem found, and the warnings that came with them."""

    def __init__(self, problems: Iterable[Problem], warnings: Iterable[str] = ()) -> None:
        self.problems = tuple(problems)
        self.warnings = tuple(warnings)
        super().__init__(self.problems, self.warnings)

    def __str__(self) -> str:
        count = "1 problem" if len(self.problems) == 1 else f"{len(self.problems)} problems"
        return "\n".join([f"The study has {count}:", *(f"  {problem}" for problem in self.problems)])
