"""Where a run stands, in words."""

import math
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from abc_tell import Choice, Colony, Fidelity
from abc_tell._cli.messages.summary import summary
from abc_tell._common.checks import plain
from abc_tell._common.console import counted, listed, printable
from abc_tell._report.runs import as_told, shown
from abc_tell._space.parameters import Parameter
from abc_tell._tables.rows.result import in_short
from abc_tell._tables.values.cells import text
from abc_tell._tables.values.names import constraint_headings

_ENDINGS = {
    "budget": "The budget is spent. A larger --budget continues the run.",
    "target": "The target is reached. Another --target continues the run.",
    "patience": "The patience has run out. A larger --patience continues the run.",
    "exhausted": "Every point of the space is evaluated.",
    None: "Open candidates hold the rest of the budget or of the space.",
}
_UNDETERMINED = "not determined by the data, or by the results so far"
_LATEST_REVISIONS = _MOST_PASSED_OVER = 5
_MOST_LINES = 10  # of the parameters, and of the front

Line = tuple[str, object]


def ending(colony: Colony) -> str:
    """Why the colony hands out no more candidates."""
    waiting = len(colony.pending) if colony.done else 0
    more = f" Until then, {counted(waiting, 'candidate')} will stay open." * bool(waiting)
    return _ENDINGS[colony.stop_reason] + more


def in_words(colony: Colony) -> str:
    facts = summary(colony)
    lines = [*_problem(colony), *_counts(colony, facts), *_sources(facts), *_results(colony, facts)]
    lines += _uncertainty(colony, facts["uncertainty"]) if facts["uncertainty"] else ()
    if revisions := facts["revisions"]:
        latest = revisions[-_LATEST_REVISIONS:]
        more = f" (the latest {len(latest)}; --format json has all)" * (latest != revisions)
        lines += [("revisions", f"{len(revisions)}{more}"), *(("", r["summary"]) for r in latest)]
    if facts["command"]:
        lines.append(("last command", facts["command"]))
    width = max(len(label) for label, _ in lines)
    return printable("".join(f"{label:{width}}  {fact}\n" for label, fact in lines))


def best_so_far(colony: Colony) -> str:
    if len(colony.objectives) > 1:
        size = len(colony.front)
        return f"{counted(size, 'result')} on the front" if size else _none_yet(colony, "feasible")
    if (best := colony.best) is None:
        return _none_yet(colony, "valid")
    name = f"{next(iter(colony.objectives))} " * colony.named
    value = shown(colony, next(iter(colony.objectives)), as_told(colony, best))
    return f"best {name}{value} (id {best.id}{'' if best.feasible else ', infeasible'})"


def _none_yet(colony: Colony, kind: str) -> str:
    history = colony.history
    if (history.cheap & ~history.failed).any():
        return f"no {kind} result yet at the last level"
    if history.incomplete.any():
        return f"no {kind} result yet with all outputs"
    return f"no {kind} result yet" + " inside the space" * bool(history.outside.any())


def passed_over(reasons: Mapping[int, str]) -> list[str]:
    """Why the first few of these results cannot be the best."""
    lines = [f"id {id}: {why}" for id, why in islice(reasons.items(), _MOST_PASSED_OVER)]
    more = len(reasons) - len(lines)
    return lines + [f"and {more:,} more; 'status --format json' has all"] * bool(more)


def _problem(colony: Colony) -> Iterator[Line]:
    yield "variant", colony.variant if colony.named else f"{colony.variant}, {colony.direction}"
    if colony.seed is not None:
        yield "seed", colony.seed
    if colony.named:
        yield from (("objective", f"{way} {name}") for name, way in colony.objectives.items())
    yield from (("match", f"{name} {in_short(target)}") for name, target in colony.match.items())
    yield from (("constraint", comparison) for comparison in colony.constraints)
    yield from (("rule", comparison) for comparison in colony.rules)
    if pool := colony.pool:
        columns = listed(name for name in pool if name != pool.label)
        yield (
            "pool",
            f"{counted(pool.size, 'row')} of {columns}"
            + f"; label {pool.label}" * bool(pool.label),
        )
        return
    space = list(colony.space.items())
    yield from (("parameter", f"{name} {_range(p)}") for name, p in space[:_MOST_LINES])
    if len(space) > _MOST_LINES:
        yield "", f"and {len(space) - _MOST_LINES:,} more"


def _counts(colony: Colony, facts: dict[str, Any]) -> Iterator[Line]:
    last, ids, budget = facts["last_failure"], facts["pending_ids"], facts["budget"]
    reason = f" (last: id {last['id']}, {last['reason']})" if last and last["reason"] else ""
    spent = f", which cost {facts['spent']:.4g}" * bool(facts["spending"])
    yield "evaluations", f"{facts['evaluations']}{spent}" + f" of {budget}" * bool(budget)
    yield from (
        (label, facts[label]) for label in ("added", "outside", "incomplete") if facts[label]
    )
    if reasons := colony.history.passed_over:
        yield "passed over", f"{len(reasons):,} (they are kept, but are never the best)"
        yield from (("", line) for line in passed_over(reasons))
    if facts["fallbacks"]:
        yield "fallbacks", f"{facts['fallbacks']:,} (candidates chosen while the model had failed)"
    yield "pending", f"{len(ids)}" + f" (id {listed(ids)})" * bool(ids)
    if facts["jobs"]:
        yield "Slurm jobs", listed(f"{job} for id {id}" for id, job in facts["jobs"].items())
    yield "failed", f"{facts['failed']}{reason}"
    yield "done", f"yes ({facts['stop_reason']})" if facts["done"] else "no"


def _sources(facts: dict[str, Any]) -> Iterator[Line]:
    """Each level and each related run, with how well it ranks points as the real thing does."""
    levels = [("level", name, f"spent {cost:.4g}") for name, cost in facts["spending"].items()]
    runs = [("related", name, counted(n, "result")) for name, n in facts["related"].items()]
    first, *others = facts["objectives"]
    judged = f"in {first} " * bool(others)
    for label, name, size in levels + runs:
        if (rho := facts["agreement"].get(name)) is not None:
            size += f", agreement {judged}" + ("not yet known" if math.isnan(rho) else f"{rho:.2f}")
        yield label, f"{name}: {size}"


def _uncertainty(colony: Colony, found: dict[str, Any]) -> Iterator[Line]:
    title = "standard errors" + " at the front's least misfit" * (len(colony.objectives) > 1)
    yield "uncertainty", title + ", provisional: run on" * (not found["settled"])
    for name, error in found["errors"].items():
        yield f"  {name}", f"± {error:.2g}" if error < math.inf else _UNDETERMINED
    for one, other, correlation in found["trade_offs"][:_MOST_LINES]:
        yield "  trade-off", f"{one} and {other} (correlation {correlation:.3f})"
    if found["too_large"] and found["settled"]:
        usual = found["freedom"] + round(found["scatter"])
        expected = f"{found['misfit']:.4g}, where about {usual:,} is expected"
        yield "  misfit", f"too large for the stated errors: {expected}"


def _results(colony: Colony, facts: dict[str, Any]) -> Iterator[Line]:
    best, advised = (facts[label] and facts[label]["id"] for label in ("best", "recommendation"))
    labels = ["best", "recommendation"][: 1 + (colony.noisy or best != advised)]
    if facts["front"] is not None:
        labels = ["recommendation"]
        yield from _front(colony, facts["front"])
    for label in labels:
        if facts[label] is None:
            yield label, "none yet"
        else:
            yield from _point(colony, label, facts[label])


def _front(colony: Colony, front: list[dict[str, Any]]) -> Iterator[Line]:
    lines = min(len(front), _MOST_LINES)
    yield "front", counted(len(front), "result") + "; export --front has all" * (lines < len(front))
    for at in np.linspace(0, len(front) - 1, lines).round().astype(int):
        outputs = front[at]["outputs"]
        values = (f"{name} {shown(colony, name, outputs[name])}" for name in colony.objectives)
        yield f"  id {front[at]['id']}", listed(values)


def _point(colony: Colony, label: str, point: dict[str, Any]) -> Iterator[Line]:
    which = f"id {point['id']}" + ", infeasible" * (not point["feasible"])
    outputs = {name: value for name, value in point["outputs"].items() if value is not None}
    if len(colony.objectives) == 1:
        (name,) = colony.objectives
        value = outputs.pop(name, point["value"])  # it may be a bound
        if not isinstance(value, str) and value != point["value"]:
            value, which = point["value"], f"{which}, estimated; its result was {value}"
        which = f"{name} " * colony.named + f"{value} ({which})"
    yield label, which
    headings = constraint_headings(colony.history.constraint_names, len(point["constraints"]))
    constraints = zip(headings, point["constraints"], strict=True)
    for name, value in *point["params"].items(), *outputs.items(), *constraints:
        yield f"  {name}", in_short(value)
    yield from (("  breaks", comparison) for comparison in point["breaks"])


def _range(parameter: Parameter) -> str:
    if isinstance(parameter, Fidelity):
        costs = listed(map(plain, parameter.cost or ()))
        words = f"at the levels {listed(map(text, parameter.levels))}, which cost {costs}"
    elif isinstance(parameter, Choice):
        words = "one of " + listed(map(text, parameter.choices))
        words += ", with features" * (parameter.features is not None)
    else:
        words = f"{plain(parameter.low)} to {plain(parameter.high)}" + ", log" * parameter.log
        words += f", step {plain(parameter.step)}" if parameter.step else ""
        words += f", {digits} digits" if (digits := getattr(parameter, "digits", None)) else ""
    conditions = (parameter.when or {}).items()
    return words + "".join(f"; if {n} is {' or '.join(map(text, v))}" for n, v in conditions)
