"""Small random networks with random options, and what SciPy's linear programs say of them."""

import json
import math
import random
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linprog

GENES = "gA", "gB", "gC", "gD"
RULES = "", "", "gA", "gB", "gC", "gD", "gA or gB", "gB and gC", "(gA and gD) or gC"


@dataclass
class Case:
    """`reactions` maps an id to its metabolites, bounds and gene rule. `grow` is the file's objective."""

    reactions: dict
    conditions: dict
    preprocessing: dict
    weights: dict
    method: str
    # One more condition, which only takes flux vectors away.
    tighter: dict
    # What is maximised, as each reaction's coefficient.
    objective: dict = field(default_factory=lambda: {"grow": 1})

    @property
    def options(self):
        return self.conditions | self.preprocessing | self.weights

    def write(self, path):
        keys = "metabolites", "lower_bound", "upper_bound", "gene_reaction_rule"
        reactions = [
            {"id": name, **dict(zip(keys, row, strict=True)), "objective_coefficient": int(name == "grow")}
            for name, row in self.reactions.items()
        ]
        metabolites = [{"id": name, "compartment": "c"} for name in self.metabolites]
        path.write_text(json.dumps({"id": "drawn", "metabolites": metabolites, "reactions": reactions}))
        return path

    @property
    def metabolites(self):
        return sorted({name for row in self.reactions.values() for name in row[0]})

    def bounds(self, deleted=()):
        """Each reaction's, under the conditions, and with more reactions or genes deleted."""
        bounds = {name: row[1:3] for name, row in self.reactions.items()}
        for text in self.conditions.get("bound", ()):
            name, span = text.split("=")
            bounds[name] = tuple(map(float, span.split(":")))
        cap, gone = self.conditions.get("cap", math.inf), {*self.conditions.get("delete", ()), *deleted}
        present = {gene: gene not in gone for gene in GENES}
        for name, row in self.reactions.items():
            is_shut = name in gone or not eval(row[3] or "True", present)
            bounds[name] = (0, 0) if is_shut else tuple(np.clip(bounds[name], -cap, cap))
        return bounds

    def solve(self, gains, bounds):
        """The greatest Σ gain × flux and its fluxes. The value is None if infeasible, or infinite."""
        matrix = [[row[0].get(name, 0) for row in self.reactions.values()] for name in self.metabolites]
        cost = [-gains.get(name, 0) for name in self.reactions]
        solution = linprog(cost, A_eq=matrix, b_eq=np.zeros(len(matrix)), bounds=list(bounds.values()))
        if solution.status:
            return {2: None, 3: math.inf}[solution.status], None
        return -solution.fun, dict(zip(self.reactions, solution.x, strict=True))

    def growth(self, deleted=()):
        """The optimum. A mutant that cannot meet the wild type's --min-growth has none."""
        best = self.solve(self.objective, self.bounds(deleted))[0]
        if deleted and best and best < self.conditions.get("min_growth", 0) * self.growth() * (1 - 1e-9):
            return None
        return best

    def unforced(self):
        """The reactions and genes whose deletion only takes flux vectors away."""
        rules = " ".join(row[3] for row in self.reactions.values())
        names = [*(gene for gene in GENES if gene in rules), *self.reactions]
        forced = [name for name, (lower, upper) in self.bounds().items() if lower > 0 or upper < 0]
        return [name for name in names if all(self.bounds([name])[other] != (0, 0) for other in forced)]


def _network(draw):
    """A chain from an uptake to growth. Parallel steps make loops, and a big yield fills their stand-ins."""
    stand_in, size = draw.choice([1000, 1000, 999999, 500, math.inf]), draw.randint(2, 4)
    names = [f"m{i}" for i in range(size)]

    def step(source, product, is_reversible):
        return {source: -1, product: 1}, -stand_in if is_reversible else 0, stand_in, draw.choice(RULES)

    supply = draw.choice([10, 25, 900, 900])
    reactions = {"feed": ({"m0": draw.choice([1, 8])}, 0, supply, "")}
    for i in range(1, size):
        reactions[f"step{i}"] = step(names[i - 1], names[i], draw.random() < 0.6)
    for i in range(draw.randint(1, 3)):
        reactions[f"link{i}"] = step(*draw.sample(names, 2), draw.random() < 0.6)
    for i in range(draw.randint(1, 2)):
        reactions[f"drain{i}"] = {draw.choice(names): -1}, 0, draw.choice([7, stand_in]), draw.choice(RULES)
    if draw.random() < 0.4:
        reactions["upkeep"] = {draw.choice(names): -1}, 2, draw.choice([2, 5, stand_in]), draw.choice(RULES)
    if draw.random() < 0.5:  # Default preprocessing drops `storage`, and then only `use` drains the branch.
        reactions["branch"] = step(draw.choice(names), "side", False)
        reactions["use"] = {"side": -1}, 0, 5, draw.choice(RULES)
        reactions["storage"] = {"side": -0.5}, 0, stand_in, draw.choice(RULES)
    reactions["grow"] = {names[-1]: -draw.choice([1, 1, 3, 40])}, 0, stand_in, ""
    if stand_in == 500:  # It is a stand-in only if many bounds share it.
        reactions |= {f"idle{i}": ({f"x{i}": -1}, -500, 500, "") for i in range(4)}
    return reactions


def _bound(draw, reactions):
    name = draw.choice(list(reactions))
    lower, upper = draw.choice([(0, 4), (0, 600), (-3, 8), (1, 20), (0, 0), (0, 1000)])
    return name, lower, upper


def _inner_point(draw, case):
    """A mixture of vertices, without running the loops far."""
    bounds = {name: tuple(np.clip(ends, -900, 900)) for name, ends in case.bounds().items()}
    gains = [{name: sign} for name in case.reactions for sign in (1, -1)]
    vertices = [case.solve(gain, bounds)[1] for gain in gains]
    if None in vertices:
        return None
    shares = [draw.random() ** 3 + 0.02 for _ in vertices]
    return {name: float(np.average([v[name] for v in vertices], weights=shares)) for name in case.reactions}


def _weights(draw, case):
    weights, point = {}, _inner_point(draw, case)
    if draw.random() < 0.35:
        weights["mean_growth"] = draw.choice([0.3, 0.9, 0.99])
    if point and draw.random() < 0.25:
        name = draw.choice(list(point))
        weights["mean_flux"] = [f"{name}={point[name]!r}"]
    if point and draw.random() < 0.35:
        measured = draw.sample(list(point), draw.randint(1, 3))
        weights["measurements"] = {name: (point[name], 0.05 * abs(point[name]) + 0.01) for name in measured}
    if draw.random() < (0.5 if weights else 0.1):
        weights["total_flux"] = draw.choice([1.1, 1.5])
    return weights


def _costs(draw, case):
    """One profile of expression, in which a gene may be missing or absent, and costs for some reactions."""
    options = {}
    genes = [gene for gene in GENES if any(gene in row[3] for row in case.reactions.values())]
    if genes and draw.random() < 0.4:
        others = {gene: draw.choice([0, 0.5, 3, 40, 900]) for gene in genes[1:] if draw.random() < 0.8}
        options["expression"] = {genes[0]: 7.0} | others
        if draw.random() < 0.4:
            options["absent_below"] = 1
    if draw.random() < 0.15:
        options["costs"] = {name: draw.choice([0.1, 1, 8]) for name in draw.sample(list(case.reactions), 3)}
    if options and not case.weights:  # Something must flow, for there to be a least total flux.
        options["mean_growth"] = 0.7
    return options


def drawn_case(seed):
    draw = random.Random(seed)
    reactions, conditions = _network(draw), {}
    genes = [gene for gene in GENES if any(gene in row[3] for row in reactions.values())]
    deletable = [*genes, *(name for name in reactions if name not in ("feed", "grow", "storage"))]
    if draw.random() < 0.35:
        conditions["bound"] = ["{}={}:{}".format(*_bound(draw, reactions))]
    if draw.random() < 0.25:
        conditions["delete"] = [draw.choice(deletable)]
    if draw.random() < 0.1:
        conditions["cap"] = draw.choice([50, 2000])
    if draw.random() < 0.15:
        conditions["min_growth"] = draw.choice([0.2, 0.8, 1])
    preprocessing = {"whole": draw.random() < 0.65, "loops": draw.choice(["keep", "project"])}
    case = Case(reactions, conditions, preprocessing, {}, draw.choice(["ep"] * 6 + ["bp", "bp", "mc"]), {})
    case.weights = _weights(draw, case)
    name, lower, upper = _bound(draw, reactions)
    least, most = case.bounds()[name]
    if max(lower, least) <= min(upper, most) and draw.random() < 0.5:
        case.tighter = {"bound": [f"{name}={max(lower, least)}:{min(upper, most)}"]}
    else:
        case.tighter = {"delete": [draw.choice([name for name in case.unforced() if name in deletable])]}
    case.weights |= _costs(draw, case)
    if draw.random() < 0.25:
        case.objective = draw.choice([{"drain0": 1}, {"grow": 1, "drain0": 0.5}])
        conditions["objective"] = " + ".join(f"{gain} {name}" for name, gain in case.objective.items())
    return case
