"""The stages of a build, in order. Each is a module here whose ``run(context)`` returns its tables by name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stage:
    name: str
    label: str
    is_study: bool = False
    """Studies run after the MIDIS tables are published, and each is published as it ends."""
    has_chains: bool = False
    """Whether the length of the Markov chains is among its settings."""

    @property
    def module(self) -> str:
        return f"{__name__}.{self.name}"


STAGES = (
    Stage("index", "The index and its variants"),
    Stage("pandemic", "Every wave"),
    Stage("regressions", "Regressions"),
    Stage("discrete_choice", "Discrete choice", is_study=True),
    Stage("us_states", "US states", is_study=True),
    Stage("belgium", "Belgium", is_study=True, has_chains=True),
)
STUDIES = tuple(stage.name for stage in STAGES if stage.is_study)
