"""The published colonies, as recipes. The defaults are those of their papers."""

from dataclasses import replace

from abc_tell import parts
from abc_tell._engine.recipe import Move
from abc_tell.parts import Hive, Option, Phase, Recipe

PULL = {"pull": Option(1.5, 0, 10)}
ELITE = {"elite": Option(0.1, 0, 1)}
CROSSOVER = {"crossover": Option(0.3, 0, 1)}

# At the printed limit of sources times dimensions, the directed scout hardly ever flies.
DIRECTED_LIMIT = 100


def _cycle(employed: Move, onlooker: Move) -> list[Phase]:
    return [
        Phase("employed", parts.each_source, employed),
        Phase("onlooker", parts.roulette, onlooker),
    ]


def short_limit(hive: Hive) -> int:
    """A fifth of sources times dimensions, as in the ABC-SA paper, but no less than the sources."""
    return max(hive.size, round(0.2 * hive.size * hive.space.dim))


ABC = Recipe(
    "abc",
    _cycle(parts.neighbour, parts.neighbour),
    start=parts.uniform_start,
    accept=parts.greedy,
    scout=parts.uniform_scout,
)
GABC = replace(
    ABC, name="gabc", phases=_cycle(parts.gbest_guided, parts.gbest_guided), options=PULL
)
MABC = Recipe(
    "mabc",
    [Phase("employed", parts.each_source, parts.around_best, retry=parts.neighbour)],
    start=parts.chaotic_start,
    accept=parts.strict,
    sources=75,
    options={"retry": Option(0.7, 0, 1)},
)
ABC_SA = replace(
    ABC,
    name="abc-sa",
    phases=_cycle(parts.multisearch, parts.multisearch),
    accept=parts.annealed,
    sources=40,
    limit=short_limit,
    options=PULL
    | {"explore": Option(0.2, 0, 1), "exploit": Option(0.2, 0, 1), "worse": Option(0.1, 0, 1)},
)
IABC = replace(
    ABC,
    name="iabc",
    phases=_cycle(parts.around_best_or_random, parts.around_best_or_random),
    start=parts.chaotic_start,
    sources=40,
    limit=short_limit,
    options={"explore": Option(0.75, 0, 1)},
)
DFSABC = replace(
    ABC,
    name="dfsabc",
    phases=[
        Phase("employed", parts.random_sources, parts.around_elite, stay=True),
        Phase("onlooker", parts.random_elites, parts.between_elite_and_best, stay=True),
    ],
    batch=10,  # its onlookers crowd on a few elites, where the gains of one batch compete
    options=ELITE,
)
TLABC = replace(
    ABC, name="tlabc", phases=_cycle(parts.teacher, parts.learner), scout=parts.opposite_scout
)
ABC_BB = replace(
    ABC,
    name="abc-bb",
    phases=_cycle(parts.neighbour, parts.bare_bones),
    accept=parts.strict,
    sources=30,
    limit=100,
    options=CROSSOVER,
)
GBABC = replace(ABC_BB, name="gbabc", scout=parts.opposite_scout)
EABC_BB = replace(
    ABC_BB,
    name="eabc-bb",
    phases=_cycle(parts.neighbour, parts.triangle),
    reward=parts.remember_crossover,
    review=parts.adapt_crossover,
    options=CROSSOVER | ELITE,
)
BCABC = replace(
    ABC_BB,
    name="bcabc",
    phases=_cycle(parts.around_fitter, parts.partner_bare_bones),
    reward=parts.remember_step,
    review=parts.adapt_step,
    options={"step": Option(0.5, 0, 1)},
)
MGABC = replace(
    ABC_BB,
    name="mgabc",
    phases=_cycle(parts.neighbour_or_best, parts.neighbour_or_best),
    options=PULL | {"explore": Option(0.3, 0, 1)},
)
DIRECTED = [
    replace(
        base,
        name=f"{base.name}-ds",
        scout=parts.directed_scout,
        limit=DIRECTED_LIMIT,
        options={**base.options, "one_draw": Option(False)},
    )
    for base in (ABC, GABC, DFSABC, TLABC)
]

_BARE_BONES = (ABC_BB, GBABC, EABC_BB, BCABC)
PUBLISHED = (ABC, GABC, MGABC, MABC, IABC, ABC_SA, DFSABC, TLABC, *_BARE_BONES, *DIRECTED)
