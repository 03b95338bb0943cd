"""What an audit found."""

from dataclasses import dataclass, field

from leoplace.errors import counted

SHOWN = 50


@dataclass
class Verdict:
    """How many `placements` were checked, and the `count` of violations."""

    placements: int = 0
    count: int = 0
    violations: list[str] = field(default_factory=list)
    """The first few, in words."""

    @property
    def passed(self) -> bool:
        return self.count == 0

    def add(self, where: str, what: str) -> None:
        self.count += 1
        if self.count <= SHOWN:
            self.violations.append(f"{where}: {what}.")

    def include(self, where: str, part: "Verdict") -> None:
        """Add the verdict on a part, such as one point of a sweep."""
        self.placements += part.placements
        self.count += part.count
        self.violations = [*self.violations, *(f"{where}: {each}" for each in part.violations)][:SHOWN]

    def __str__(self) -> str:
        if self.passed:
            return f"Audit passed: {self.placements:,} placements meet constraints (1) to (24), and the metrics agree."
        shown = f"; the first {SHOWN} are shown" if self.count > SHOWN else ""
        return f"Audit failed: {counted(self.count, 'violation')} in {counted(self.placements, 'placement')}{shown}."
