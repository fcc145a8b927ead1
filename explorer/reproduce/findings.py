"""What the runs show. Every figure and every verdict here is worked out from them."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from explorer.reproduce.costs import Costs, Rows, find_case
from explorer.reproduce.plan import CASES, SETUPS, Case

PUBLISHED_GAIN = 10
"""What the paper's abstract claims for FFDC over Voter and Doll's method."""
NO_DATA = "These runs were too short to tell."


@dataclass(frozen=True)
class Finding:
    headline: str
    evidence: str


@dataclass(frozen=True)
class Gain:
    """How many times cheaper one recipe is than another, at the same error."""

    factor: float
    spread: float
    """Relative standard error; zero unless both costs come from repeats."""
    extrapolated: bool = False
    rough: bool = False

    def __str__(self) -> str:
        value = f"{float(f'{self.factor:.2g}'):,g}" if self.factor >= 10 else f"{self.factor:#.2g}"
        step = 10.0 ** (math.floor(math.log10(self.factor)) - 1)
        error = f" ± {math.ceil(self.factor * self.spread / step) * step:,g}" if self.spread else ""
        return value + error + f" (extrapolated{', rough' * self.rough})" * self.extrapolated

    def compare(self, threshold: float) -> int:
        """-1 or 1 if clearly below or above ``threshold``; 0 if within two standard errors or 20% of it."""
        distance = math.log(self.factor / threshold)
        return 0 if abs(distance) <= max(2 * self.spread, 0.2) else int(math.copysign(1, distance))


def gain(costs: Costs, beads: int, setup: str, of: str, over: str) -> Gain | None:
    cheap, dear = (find_case(beads, 1.0, recipe) for recipe in (of, over))
    both = costs[cheap, setup], costs[dear, setup]
    if not all(cost.is_estimate for cost in both):
        return None
    return Gain(
        _work(costs, dear, setup) / _work(costs, cheap, setup),
        math.hypot(both[0].spread, both[1].spread) if both[0].spread and both[1].spread else 0,
        any(cost.basis != "run" for cost in both),
        any(cost.rough for cost in both),
    )


def all_findings(results: Mapping[str, Rows], rates: Rows, costs: Costs) -> list[Finding]:
    return [
        agreement(rates),
        peak_and_plateau(rates),
        paper_recipe(rates),
        cheapest(costs),
        gain_over_voter_doll(costs),
        gain_from_splitting(costs, results[find_case(64, 1.0, "ffdc").study("paper")]),
        default_method(costs),
    ]


def agreement(rates: Rows) -> Finding:
    reference = by_beads(rates, "tst+ffdc")
    misses = [
        (abs(row["rate"] - base["rate"]) / math.hypot(row["rate_error"], base["rate_error"]), method, beads)
        for method in ("direct", "ffs", "tst+vddc")
        for beads, row in by_beads(rates, method).items()
        if (base := reference.get(beads)) and (base["barrier"] or 0) >= 3 * base["temperature"]
    ]
    if not misses:
        return Finding("Do the methods agree?", NO_DATA)
    worst, method, beads = max(misses)
    within = sum(miss <= 2 for miss, _, _ in misses)
    return Finding(
        "The unbiased methods agree." if worst <= 3.5 else "The unbiased methods do not agree everywhere.",
        f"Of {len(misses)} rates by direct dynamics, FFS and TST + Voter-Doll, {within} lie within two "
        f"standard errors of TST + FFDC; about 95% should. The furthest is {worst:.1f} standard errors away "
        f"({method}, N = {beads}). Barriers under 3T are left out: there the methods differ for real.",
    )


def peak_and_plateau(rates: Rows) -> Finding:
    harmonic, exact, corrected = (by_beads(rates, method) for method in ("htst", "tst", "tst+ffdc"))
    if not all(beads in points for beads in (32, 64) for points in (harmonic, exact, corrected)):
        return Finding("Is there a peak, and a plateau?", NO_DATA)
    excess = {n: (row["bare_htst_rate"] or 0) / exact[n]["rate"] for n, row in harmonic.items() if n in exact}
    peak = max(excess, key=excess.__getitem__)
    plateau = [row["rate"] for beads, row in harmonic.items() if beads >= 32]
    variation, fall = max(plateau) / min(plateau), corrected[32]["kappa"] / corrected[64]["kappa"]
    trend = ", and past N = 32 it levels off while κ falls" if variation < min(2, fall) else ""
    return Finding(
        f"Harmonic TST peaks at N = {peak}{trend}.",
        f"In its bare form it is {excess[peak]:.1f} times exact TST there; with both saddles and the soft "
        f"mode corrected, {harmonic[peak]['rate'] / exact[peak]['rate']:.2f} times. From N = 32 to 64 it "
        f"varies by a factor {variation:.2f}, while κ goes from {corrected[32]['kappa']:.3f} to "
        f"{corrected[64]['kappa']:.3f}.",
    )


def paper_recipe(rates: Rows) -> Finding:
    theirs, ours = by_beads(rates, "htst+ffdc"), by_beads(rates, "tst+ffdc")
    if 64 not in theirs or 64 not in ours:
        return Finding("The paper's κ.", NO_DATA)
    kappa, rate = (theirs[64][name] / ours[64][name] for name in ("kappa", "rate"))
    error = math.hypot(*(row["rate_error"] / row["rate"] for row in (theirs[64], ours[64])))
    cancel = abs(math.log(kappa)) > 3 * error and abs(math.log(rate)) < abs(math.log(kappa)) / 2
    return Finding(
        "On the flat barrier, two errors of the paper's method largely cancel."
        if cancel
        else "The paper's κ.",
        f"At N = 64 its recipe for κ gives {kappa:.2f} times the unbiased factor, and harmonic TST gives "
        f"{rate / kappa:.2f} times exact TST. The product is {rate:.2f} ± {rate * error:.2f} times the "
        "unbiased rate.",
    )


def cheapest(costs: Costs) -> Finding:
    sentences, winners = [], set()
    for beads in (8, 64):
        cases = [case for case in CASES if (case.beads, case.temperature) == (beads, 1.0) and case.published]
        known = sorted(
            (case for case in cases if costs[case, "paper"].is_estimate),
            key=lambda case: _work(costs, case, "paper"),
        )
        if len(known) < 2:
            return Finding("Which method is cheapest?", NO_DATA)
        best, *others = known
        winners.add(best.label)
        ratios = [f"{case.label}, {gain(costs, beads, 'paper', best.recipe, case.recipe)}" for case in others]
        sentences.append(f"At N = {beads}, with {best.label} as 1: {'; '.join(ratios)}.")
    headline = (
        f"{winners.pop()} is the cheapest of the paper's methods."
        if len(winners) == 1
        else "Which of the paper's methods is cheapest depends on the chain."
    )
    return Finding(
        headline, "Relative costs of the same error, with the paper's step. " + " ".join(sentences)
    )


def gain_over_voter_doll(costs: Costs) -> Finding:
    gains = {beads: gain(costs, beads, "paper", "ffdc", "vddc") for beads in (8, 64)}
    verdicts, sentences = [], []
    for beads, found in gains.items():
        if found is None:
            return Finding("What does FFDC gain over Voter-Doll?", NO_DATA)
        verdict = ("less than", "about", "more than")[found.compare(PUBLISHED_GAIN) + 1]
        verdicts.append(f"{verdict} tenfold at N = {beads}")
        staged, whole = (find_case(beads, 1.0, recipe) for recipe in ("ffdc", "vddc"))
        published = _published_work(whole) / _published_work(staged)
        sentences.append(
            f"At N = {beads} the gain is {found}; the paper's own counts, brought to one error, give "
            f"{Gain(published, 0)}."
        )
        if found.compare(PUBLISHED_GAIN) < 0 and (kappa := costs[whole, "paper"].kappa):
            sentences.append(
                f"There κ is {kappa:.2f}: "
                + (
                    "most trajectories get through, so whole ones waste little and there is little to save."
                    if kappa > 0.5
                    else "what can be saved is the time that recrossing trajectories take to end."
                )
            )
    if like_for_like := gain(costs, 64, "paper", "unbiased", "vddc"):
        sentences.append(
            f"The paper's κ is a biased quantity that is cheaper to sample; for the same unbiased κ as "
            f"Voter-Doll's, the gain at N = 64 is {like_for_like}."
        )
    return Finding(f"Over Voter-Doll, FFDC gains {' and '.join(verdicts)}.", " ".join(sentences))


def gain_from_splitting(costs: Costs, staged_runs: Rows) -> Finding:
    stopping = gain(costs, 64, "paper", "unstaged", "vddc")
    splitting = gain(costs, 64, "paper", "ffdc", "unstaged")
    tuned = gain(costs, 64, "ours", "unbiased", "unbiased-unstaged")
    if stopping is None or splitting is None or tuned is None:
        return Finding("What does staging itself gain?", NO_DATA)
    evidence = (
        "At N = 64 the gain over Voter-Doll has two factors. Trajectories that are never split, but stop at "
        f"their first recrossing, gain a factor {stopping}. Splitting them into stages with equal trials "
        f"multiplies that by {splitting}. For the unbiased κ, trials per stage tuned by a pilot multiply it "
        f"by {tuned}."
    )
    best = max(splitting, tuned, key=lambda found: found.factor)
    if best.compare(PUBLISHED_GAIN) >= 0:
        return Finding("Staging itself gains the paper's factor of ten, within errors.", evidence)
    if (power := survival_exponent(staged_runs)) is not None:
        evidence += (
            f" The chance of getting a distance x past λ₀ falls as x to the power {power:.2f} in these runs."
        )
        if power > -2:
            evidence += (
                " Free diffusion over a flat top gives the power -1, at a cost that grows as x². Failures "
                "are then early and cheap, and most work goes into trajectories that are far along. "
                "Splitting pays when that chance falls steeply, as it does uphill; here it multiplies the "
                "expensive part."
            )
    helps = "gains nothing" if best.compare(1) <= 0 else "gains less than the paper's factor of ten"
    source = (
        "; the saving comes from stopping at the first recrossing"
        if stopping.factor > max(best.factor, 1)
        else ""
    )
    return Finding(f"Staging itself {helps}{source}.", evidence)


def survival_exponent(runs: Rows) -> float | None:
    """The slope of log(chance to reach a plane) against log(its distance from λ₀), over all runs."""
    distances: list[float] = []
    chances: list[float] = []
    for run in runs:
        if run["rate"]:
            first, *later = json.loads(run["planes"])
            distances += [plane - first for plane in (*later, run["state_b"])]
            chances += np.cumprod(json.loads(run["stage_probabilities"])).tolist()
    if len(set(distances)) < 2:
        return None
    return float(np.polyfit(np.log(distances), np.log(chances), 1)[0])


def default_method(costs: Costs) -> Finding:
    sentences = []
    for temperature in (1.0, 0.5):
        published = find_case(64, temperature, "ffdc").published
        cost = costs[find_case(64, temperature, "unbiased"), "ours"]
        if not (cost.is_estimate and cost.evaluations and cost.dt and published):
            return Finding("The default method's cost.", NO_DATA)
        saving = Gain(published / cost.evaluations, 0, cost.basis != "run")
        sentences.append(
            f"At T = {temperature:g}, 3% takes {cost.evaluations:.1e} evaluations. The published count is "
            f"larger by a factor {saving}, of which the longer step gives "
            f"{cost.dt / SETUPS['paper']['dt']:.0f}."
        )
    return Finding("The default method at N = 64, beside the paper's HTST + FFDC.", " ".join(sentences))


def by_beads(rates: Rows, method: str) -> dict[int, dict]:
    """One method's points that have an estimate."""
    return {row["beads"]: row for row in rates if row["method"] == method and row["rate"]}


def _work(costs: Costs, case: Case, setup: str) -> float:
    """Evaluations times squared error: a cost that does not depend on the target."""
    return (costs[case, setup].evaluations or math.nan) * case.rel_error**2


def _published_work(case: Case) -> float:
    return (case.published or math.nan) * case.rel_error**2
