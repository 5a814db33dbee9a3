"""Every run of a list of settings, from the cache or computed."""

from collections.abc import Iterable

from benchmarks import cache
from benchmarks.reproduction.runs import Outcome, Setting, run

SEEDS = range(5)
_FEWER_SEEDS = {"cec2005": range(3)}  # by cache file; few of its runs stop early

Outcomes = dict[Setting, list[Outcome]]


def collect(name: str, settings: Iterable[Setting], workers: int) -> Outcomes:
    """The outcomes of each setting, by seed.

    Until its first scout, a ``-ds`` form is its base. So where the base is among the settings and
    no scout flew in its run, that run serves for both.
    """
    path = cache.RESULTS / "reproduction" / f"{name}.jsonl"
    outcomes: Outcomes = {setting: [] for setting in settings}
    bases = {s: s._replace(variant=s.variant.removesuffix("-ds")) for s in outcomes}
    twins = {s: base for s, base in bases.items() if base != s and base in outcomes and s.limit}
    for seed in _FEWER_SEEDS.get(name, SEEDS):
        found = cache.run(path, run, [(*s, seed) for s in outcomes if s not in twins], workers)
        parted = [(*s, seed) for s, base in twins.items() if Outcome(*found[*base, seed]).scouts]
        found |= cache.run(path, run, parted, workers)
        for setting, runs in outcomes.items():
            runs.append(Outcome(*(found.get((*setting, seed)) or found[*twins[setting], seed])))
    return outcomes
