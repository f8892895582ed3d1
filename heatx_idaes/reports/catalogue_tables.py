"""The tables of a choice from a catalogue."""

from collections.abc import Iterator
from typing import Any

from heatx_idaes.cases.catalogue import written
from heatx_idaes.reports.style import cell, labelled, message
from heatx_idaes.reports.tables import Table

_PROOFS = {
    "proven": "proven best",
    "local": "the best, as far as each combination's local search can tell",
    "unproven": "the best found, but not proven",
}
_STATUSES = {
    "feasible": "Meet the limits",
    "rejected": "Rejected",
    "unsolved": "Could not be solved",
    "unbuildable": "Cannot be built",
    "pruned": "Certain to be worse, so not solved",
}
_MOST_RESULTS = 12


def catalogue_tables(record: dict[str, Any]) -> Iterator[Table]:
    """Yield the best combinations side by side, then those that fail, and what became of all."""
    ranked, objective = [record["best"], *record["runners_up"]], record["objective"]["name"]
    names = list(record["best"]["choice"])
    rows = [[name, *(written(entry["choice"][name]) for entry in ranked)] for name in names]
    results = [name for name in record["best"]["results"] if name not in names][:_MOST_RESULTS]
    rows += [[labelled(name), *(_result(entry, name) for entry in ranked)] for name in results]
    if any(entry["message"] for entry in ranked):
        rows.append(["Has warnings", *("yes" if entry["message"] else "no" for entry in ranked)])
    header = ["Rank", "Chosen", *map(str, range(2, len(ranked) + 1))]
    yield Table(f"From the catalogue: {_PROOFS[record['optimum']]}", header, rows)
    for key, caption in (("rejected", "Nearest rejected designs"), ("unsolved", "Unsolved, and perhaps better")):
        rows = [
            [*map(written, entry["choice"].values()), _result(entry, objective), message(entry["message"])]
            for entry in record[key]
        ]
        yield from [Table(caption, [*names, labelled(objective), "Why"], rows, prose=[len(names) + 1])] if rows else ()
    rows = [[_STATUSES[status], str(count)] for status, count in record["counts"].items() if count]
    yield Table(f"All {sum(record['counts'].values())} combinations", ["Outcome", "Count"], rows)


def _result(entry: dict[str, Any], name: str) -> str:
    return cell(name, entry["results"].get(name))
