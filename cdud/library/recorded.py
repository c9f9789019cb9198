"""What each group of a Design's methods needs of it."""

from abc import ABC, abstractmethod
from typing import Self

from ..experiment.record import Experiment


class Recorded(ABC):
    @classmethod
    @abstractmethod
    def of(cls, experiment: Experiment) -> Self: ...

    @property
    @abstractmethod
    def experiment(self) -> Experiment: ...
