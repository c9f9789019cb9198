"""A whole experiment as one JSON document.

- `format`, `format_version`, `name`: `"cdud design"`, 7, and the experiment's name.
- `space`: `factors`, each with its fields, `constraints` as typed, and any list of `candidates`,
  whose `withdrawn` rows come last.
- `responses`: for each column of results, the fields of its `Response`.
- `runs`: for each run its `numbers`, `batches` and `left_out`; and `columns` in the sheet's order,
  each with `name`, `role` and `cells`. Results and your own cells are text, as written.
- `batches`: each one's `origin` and release (`version`); its `search` (options, values, trace, and
  for the latest search, snapshots to watch); its `advice` (the responses as asked for, `held`
  factors, predictions, reasons and expected gains) if it was suggested or is to confirm; the places
  of its `centres`; its `turn` in `optimise`, and whether that then stopped as `exhausted`.
- `past`: the numbers of `removed_runs`; the `ranges` that held factors had; the `headings` of older
  sheets.
- `inputs`: the dashboard's controls, as typed.
- `practice`: only in a practice experiment: the name of its built-in `laboratory`, and its `seed`.
  A file never holds a formula or a command.
- `checksum`: cRC-32 of the values in `space` and `runs`, however they are laid out. Delete it if
  you edit them.
- `arrivals`: only while a simulator runs, or after it was killed: results that are not yet in
  `runs`, one to a line, each with its `run`, `cells` and `failure`. A half-written last line is
  ignored.
"""

import dataclasses
import json
import zlib
from typing import Any, NoReturn

import numpy as np

from ...core.recorder import STAGES, TracePoint
from ...errors import InputError, checked_name, is_number, one_of, whole_number
from ...experiment.actions import renamed, with_arrivals
from ...experiment.record import Advice, Batch, Experiment, Origin, Past, Practice, Reason, Search
from ...experiment.responses import Response
from ...experiment.rows import WRITTEN, Column, Role, Rows, tidy_cell
from ...experiment.search_config import SearchConfig
from ...space.candidates import Candidates
from ...space.factor import Factor, checked_factors, varied
from ...space.fit import checked_table
from ...space.listed import region_with
from ...space.region import checked_rules
from ..disk import MAX_BYTES
from . import journal, snapshots
from .migrations import MIGRATIONS, Document

FORMAT = "cdud design"
FORMAT_VERSION = 7
_GUARDED = ("space", "runs")  # by the checksum


def _dumped(value: Any) -> bytes:
    text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return text.encode("utf-8", "replace")


def _checksum(parts: dict[str, bytes]) -> int:
    """Of the values alone: a JSON tool may reorder the keys, and write 60.0 as 60."""
    values = [json.loads(parts[key], parse_int=float) for key in _GUARDED]
    return zlib.crc32(json.dumps(values, sort_keys=True).encode())


def _search_fields(search: Search) -> Document:
    fields = {name: value for name, value in vars(search).items() if name != "config"}
    snapshot_fields = {"snapshots": snapshots.encoded(search.snapshots)}
    return {"settings": dataclasses.asdict(search.config)} | fields | snapshot_fields


def _advice_fields(advice: Advice) -> Document:
    return vars(advice) | {"responses": [*map(dataclasses.asdict, advice.responses)]}


def _batch_fields(batch: Batch) -> Document:
    fields = vars(batch) | {
        "search": batch.search and _search_fields(batch.search),
        "advice": batch.advice and _advice_fields(batch.advice),
    }
    if not (batch.turn or batch.exhausted):  # only `optimise` sets these
        del fields["turn"], fields["exhausted"]
    return fields


def candidate_fields(candidates: Candidates) -> Document:
    return {
        "factors": list(candidates.factors),
        "rows": [*map(list, candidates.rows)],
        "heading": candidates.heading,
        "names": list(candidates.names),
        "withdrawn": candidates.withdrawn,
    }


def candidates_from(fields: Document | None) -> Candidates | None:
    if fields is None:
        return None
    factors, names = (tuple(map(tidy_cell, fields[key])) for key in ("factors", "names"))
    rows = tuple(tuple(x if isinstance(x, str) else float(x) for x in r) for r in fields["rows"])
    heading = tidy_cell(fields["heading"])
    kinds = {tuple(map(type, row)) for row in rows}
    if len(kinds) != 1 or len(rows[0]) != len(factors) or len(names) != len(rows) * bool(heading):
        raise InputError("Its list does not have one entry for each row and column.")
    withdrawn = whole_number("The withdrawn rows", fields["withdrawn"], 0, len(rows) - 1)
    return Candidates(factors, rows, heading, names, withdrawn)


def to_json(experiment: Experiment) -> bytes:
    rows = experiment.rows
    columns = (
        c._replace(cells=tuple(rows.settings[c.name].tolist())) if c.role == Role.FACTOR else c
        for c in rows.columns
    )
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "name": experiment.name,
        "space": {
            "factors": [*map(dataclasses.asdict, experiment.factors)],
            "constraints": experiment.constraints,
            "candidates": experiment.candidates and candidate_fields(experiment.candidates),
        },
        "responses": [*map(dataclasses.asdict, experiment.responses.values())],
        "runs": {
            "numbers": rows.numbers,
            "batches": rows.batches,
            "left_out": rows.left_out,
            "columns": [column._asdict() for column in columns],
        },
        "past": {
            "removed_runs": experiment.past.removed_runs,
            "ranges": [*map(dataclasses.asdict, experiment.past.ranges.values())],
            "headings": experiment.past.headings,
        },
        "inputs": experiment.inputs,
        "batches": [*map(_batch_fields, experiment.batches)],
    }
    if experiment.practice:
        document["practice"] = experiment.practice._asdict()
    parts = {key: _dumped(value) for key, value in document.items()}
    parts["checksum"] = _dumped(_checksum(parts))
    content = b"{\n%s\n}\n" % b",\n".join(b'"%s": %s' % (k.encode(), v) for k, v in parts.items())
    if len(content) > MAX_BYTES:  # it could not be opened again
        raise InputError(
            f"The experiment passes the limit of {MAX_BYTES // 10**6} MB: remove a long column."
        )
    return content


def _not_a_number(word: str) -> NoReturn:
    raise ValueError(word)


def from_json(content: bytes) -> Experiment:
    """Of this format version or any older one."""
    try:
        document = json.loads(journal.mended(content), parse_constant=_not_a_number)
    except (ValueError, RecursionError):
        raise InputError(
            "The file is damaged, or is not a saved design: it is not complete JSON. Open a file "
            "written by Save, or another copy of it."
        ) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError("This JSON file is not a saved cdud design. Open one written by Save.")
    version: Any = document.get("format_version")
    if is_number(version) and version > FORMAT_VERSION:
        raise InputError(
            f"The design was saved by a newer cdud, in format version {version}; this one reads "
            f"up to version {FORMAT_VERSION}. Upgrade cdud to open it."
        )
    try:
        if whole_number("format_version", version, 1) > 1:
            _check_sum(document)
        for older in range(int(version), FORMAT_VERSION):
            document = MIGRATIONS[older](document)
        return with_arrivals(_experiment(document), journal.arrivals_in(document))
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        fault = f"{error} is missing." if isinstance(error, KeyError) else str(error)
        raise InputError(f"The saved design is damaged; open another copy. {fault}") from None


def _check_sum(document: Document) -> None:
    """A file without one is taken as it is, so that a program of the user's can edit it."""
    actual = _checksum({key: _dumped(document[key]) for key in _GUARDED})
    if document.get("checksum", actual) != actual:
        raise InputError(
            "Its factors or runs are not those that were saved. If you edited them on purpose, "
            "delete the checksum."
        )


def _experiment(document: Document) -> Experiment:
    listed = [Factor(**fields) for fields in document["space"]["factors"]]
    factors = checked_factors(listed) if listed or document["runs"]["numbers"] else ()
    candidates = candidates_from(document["space"]["candidates"])
    rules = region_with(factors, checked_rules(document["space"]["constraints"]), candidates).rules
    batches = tuple(_batch(fields, len(varied(factors))) for fields in document["batches"])
    rows = _rows(document["runs"], factors, len(batches)) if factors or batches else Rows()
    _dumped(inputs := dict(document["inputs"]))  # refuses the likes of 1e999
    responses = [Response(**fields) for fields in document["responses"]]
    results = {column.name for column in rows.with_role(Role.RESULT)}
    experiment = Experiment(
        factors=factors,
        constraints=rules,
        candidates=candidates,
        rows=rows,
        batches=batches,
        inputs=inputs,
        stated={one.name: one for one in responses if one.name in results},
        past=_past(document["past"]),
        practice=_practice(document["practice"]) if document.get("practice") else None,
    )
    return renamed(experiment, document["name"])


def _practice(fields: Document) -> Practice:
    name = checked_name("A practice laboratory", fields["laboratory"])
    return Practice(name, whole_number("Its seed", fields["seed"], 0))


def _past(fields: Document) -> Past:
    ranges = [Factor(**factor) for factor in fields["ranges"]]
    return Past(
        removed_runs=tuple(map(tidy_cell, fields["removed_runs"])),
        ranges={factor.name: factor for factor in ranges},
        headings={old: tidy_cell(now) for old, now in fields["headings"].items()},
    )


def _rows(fields: Document, factors: tuple[Factor, ...], batch_count: int) -> Rows:
    given = [Column(**column) for column in fields["columns"]]
    values = {column.name: list(column.cells) for column in given if column.role == Role.FACTOR}
    settings = checked_table([values[f.name] for f in factors], factors, ranges_changed=True)
    rows = Rows(
        settings,
        tuple(map(tidy_cell, fields["numbers"])),
        tuple(whole_number("A batch", number, 1, batch_count) for number in fields["batches"]),
        tuple(map(bool, fields["left_out"])),
        tuple(
            Column(
                name,
                Role(role),
                tuple(map(tidy_cell, cells if role in WRITTEN else ())),
            )
            for name, role, cells in given
        ),
    )
    entries = [set(rows.numbers), rows.numbers, rows.batches, rows.left_out]
    entries += [column.cells for column in rows.with_role(*WRITTEN)]
    if any(len(entry) != len(settings) for entry in entries):
        raise InputError("A column does not have one entry for each run.")
    if len(values) != len(factors) or not all(isinstance(column.name, str) for column in given):
        raise InputError("Its columns are not those of its factors.")
    return rows


def _batch(fields: Document, s: int) -> Batch:
    search = None if fields["search"] is None else _search(fields["search"], s)
    advice = None if fields.get("advice") is None else _advice(fields["advice"])
    centres = tuple(whole_number("A centre run", place, 0) for place in fields.get("centres", ()))
    turn = None
    if fields.get("turn") is not None:
        place, count = fields["turn"]
        turn = whole_number("A turn", place, 1), whole_number("A count of turns", count, 1)
    origin = Origin(fields["origin"])
    exhausted = bool(fields.get("exhausted"))
    return Batch(origin, search, str(fields["version"]), advice, centres, turn, exhausted)


def _advice(fields: Document) -> Advice:
    predictions = {
        name: tuple((float(predicted), float(low), float(high)) for predicted, low, high in rows)
        for name, rows in fields["predictions"].items()
    }
    chances = tuple(map(float, fields.get("chances", ())))
    gains = {name: float(gain) for name, gain in fields.get("gains", {}).items()}
    bands = {
        name: tuple((float(low), float(high)) for low, high in rows)
        for name, rows in fields.get("bands", {}).items()
    }
    held = {name: x if isinstance(x, str) else float(x) for name, x in fields["held"].items()}
    _dumped([predictions, chances, gains, bands, held])  # refuses what is not finite
    return Advice(
        responses=tuple(Response(**response) for response in fields["responses"]),
        seed=whole_number("seed", fields["seed"], 0),
        predictions=predictions,
        notes=tuple(map(str, fields["notes"])),
        reasons=tuple(map(Reason, fields.get("reasons", ()))),
        chances=chances,
        gains=gains,
        bands=bands,
        outlook=str(fields.get("outlook", "")),
        converged=bool(fields.get("converged")),
        trade_off=bool(fields.get("trade_off")),
        held=held,
    )


def _search(fields: Document, s: int) -> Search:
    trace = tuple(
        TracePoint(one_of("A stage", stage, STAGES), int(step), float(seconds), float(value))
        for stage, step, seconds, value in fields["trace"]
    )
    values = float(fields["squared_discrepancy"]), float(fields["start_discrepancy"])
    if not trace or not np.isfinite([values, *(point[2:] for point in trace)]).all():
        raise InputError("Its trace is empty, or one of its numbers is not finite.")
    return Search(
        config=SearchConfig.checked(**fields["settings"]),
        squared_discrepancy=values[0],
        start_discrepancy=values[1],
        trace=trace,
        snapshots=snapshots.decoded(fields["snapshots"], s),
        stopped=bool(fields["stopped"]),
        outdated=bool(fields["outdated"]),
        strata=bool(fields.get("strata", fields["settings"].get("keep_strata") is True)),
        faults=tuple(map(str, fields.get("faults", ()))),
    )
