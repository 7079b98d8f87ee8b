"""Every tuned number of growth and of ``complete``, in one object that is passed to each stage.

``model`` has those of the assembly graph and of the inference, and ``settings`` those of the
mapping and of the walks. ``docs/model.md`` gives the measured effect of each.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sgc_sparse._tuning.model import Model
from sgc_sparse._tuning.settings import Settings


class Tuning(NamedTuple):
    model: Model = Model()
    walks: Settings = Settings()

    def numbers(self) -> dict[str, float]:
        return self.model._asdict() | self.walks._asdict()

    def for_reads(self, length: int, lenders: int) -> "Tuning":
        """For reads of this length, and so many samples that only lend their depths."""
        return self._replace(model=self.model.with_lenders(lenders).for_reads(length))

    def changed(self, values: Mapping[str, float]) -> "Tuning":
        """With other values for some of the ``numbers``. Each keeps its type, and so no kernel is
        compiled again."""
        numbers: dict[str, Any] = self.numbers()
        numbers |= {name: type(numbers[name])(value) for name, value in values.items()}
        model, walks = ([numbers[name] for name in part._fields] for part in self)
        return Tuning(Model(*model), Settings(*walks))


DEFAULT = Tuning()
