"""What a change of factors does to each column of the run sheet, in sentences."""

from collections.abc import Mapping, Sequence

from ..formatting import counted, listing, named, plain, quoted
from ..space.factor import Factor
from ..space.fit import inside
from . import actions
from .record import Experiment


def _shown(value: float | str) -> str:
    return value if isinstance(value, str) else plain(value)


def _unit_change(old: Factor, new: Factor) -> str | None:
    if not old.unit or not new.unit or old.unit == new.unit:
        return None
    return (
        f"The unit of “{new.name}” changes from {old.unit} to {new.unit}, but the runs' values "
        "are not converted."
    )


def unit_changes(
    before: Experiment, factors: Sequence[Factor], renamed: Mapping[str, str]
) -> list[str]:
    sources = actions.sources_of(before, factors, renamed)
    cautions = (_unit_change(sources[f.name], f) for f in factors if f.name in sources)
    return [sentence for sentence in cautions if sentence]


def _new_settings(after: Experiment, old: Factor, new: Factor) -> list[str]:
    if new.is_fixed:
        learning = " The model still learns from how it varied." if new in after.held else ""
        return [f"Held at {_shown((new.levels or ())[0])} from now on.{learning}"]
    sentences = []
    if new.is_category:
        was, now = ([str(level) for level in f.levels or ()] for f in (old, new))
        if added := [level for level in now if level not in was]:
            sentences.append(f"Adds {quoted(added)}.")
        if retired := [level for level in was if level not in now]:
            sentences.append(f"Retires {quoted(retired)}.")
    elif new.levels:
        sentences.append(f"New runs are at {listing([*map(_shown, new.levels)])}.")
    else:
        steps = f", in steps of {plain(new.step)}" if new.step else ""
        sentences.append(f"New runs lie from {plain(new.low)} to {plain(new.high)}{steps}.")
    if outside := int((~inside(after.rows.settings, [new])).sum()):
        sentences.append(f"The model still learns from the {counted(outside, 'run')} left outside.")
    return sentences


def _of_a_kept_factor(after: Experiment, old: Factor, new: Factor) -> str:
    kept = (
        "Keeps its values."
        if old.name == new.name
        else f"Renamed from {old.name}, with its values."
    )
    same = all(
        getattr(old, field) == getattr(new, field)
        for field in ("low", "high", "step", "scale", "levels", "distribution")
    )
    sentences = [kept, *([] if same else _new_settings(after, old, new))]
    if new.hard != old.hard:
        sentences.append(
            "Hard to change: runs in a row that share its setting are a block, and so are new ones."
            if new.hard
            else "No longer hard to change."
        )
    if new.tolerance != old.tolerance:
        size = "no tolerance" if new.tolerance is None else f"± {plain(new.tolerance)}"
        sentences.append(f"In production it has {size}.")
    if new.uncontrolled != old.uncontrolled:
        sentences.append("Beyond control." if new.uncontrolled else "No longer beyond control.")
    return " ".join(sentences)


def column_changes(
    before: Experiment, after: Experiment, renamed: Mapping[str, str]
) -> dict[str, str]:
    """By the names of the factors that there will be, and then of those that are dropped."""
    sources = actions.sources_of(before, after.factors, renamed)
    sentences = {}
    for factor in after.factors:
        if factor.name in sources:
            sentences[factor.name] = _of_a_kept_factor(after, sources[factor.name], factor)
        else:
            values = dict.fromkeys(after.rows.settings[factor.name].tolist())
            sentences[factor.name] = (
                f"New. It was {listing([*map(_shown, values)], 3)} in the runs so far."
            )
    kept = {source.name for source in sources.values()}
    for factor in before.factors:
        if factor.name not in kept:
            sentences.setdefault(
                factor.name,
                "Dropped. Its column stays on the sheet, but any effect of it will count as noise; "
                "to avoid that, hold it at a value instead.",
            )
    return sentences


def stranded_runs(after: Experiment) -> str | None:
    """A sentence on planned runs that the new factors and rules would not give."""
    fitting = after.counted() & inside(after.rows.settings, after.factors)
    if not (numbers := after.rows.numbers_of(after.rows.planned & ~fitting)):
        return None
    return (
        f"Still planned at the old settings: {named('run', numbers)}. If they are not to be made, "
        "remove them on Results."
    )
