// Greeks on paths. Bumped scenarios share a path's random numbers, and a shorter run with twice the bumps shows their bias.
import { pathModelOf } from "../../finance/models/path-models.js";
import { clamp, maxOf, sumOf } from "../../base/numerics/arrays.js";
import type { Deal } from "../../finance/products/deal.js";
import type { RunSetting } from "./compiled-paths.js";
import { type Difference, differencesOf } from "./differences.js";
import { ROUNDING, STANDARD_ERRORS } from "./errors.js";
import { FIRST_PATHS, type PathTarget, workAllowed } from "./price.js";
import type { ProductGreeks, ProductResult } from "./result.js";
import { Sample } from "./sample.js";
import type { Scenario } from "./scenario.js";
import type { Timeline } from "./timeline.js";

type Name = keyof ProductGreeks;

/** The bound aimed for, as a share of the Greek, or of its typical size if that is more. */
const AIMS: Record<Name, [own: number, typical: number]> = {
  delta: [0.01, 1e-3],
  gamma: [0.05, 4e-3],
  vega: [0.01, 4e-4],
  theta: [0.05, 0.01],
  rho: [0.02, 2e-3],
  correlation: [0.03, 5e-3],
};
/** All Greeks together get this share of the work that a price may take. */
const WORK_SHARE = 0.25;
/** The run with doubled bumps has this share of the paths. */
const WIDE_SHARE = 1 / 8;
const NARROWING = { factor: 2.5, times: 4 };
/** Numbers that the copies of one kernel may hold: few enough for 128 registers on a GPU. */
const ROOM = { hardware: 44, other: 120 };

interface Formula {
  name: Name;
  difference: Difference;
  typical: number;
  weights: number[];
  /** Doubling the bump multiplies its bias by this much, plus one. */
  gain: number;
}

/** Consecutive differences that fit one kernel. */
function packed(
  differences: Difference[],
  { script, market }: Deal,
  { isStepped }: Timeline,
  room: number,
): Difference[][] {
  const walker =
    1 + Math.max(...market.assets.map((asset) => pathModelOf(asset).factors)) + Number(isStepped);
  const copy = 3 + script.state.length + sumOf(script.traces, ({ computed }) => computed.length) / 50;
  const packs: Difference[][] = [];
  let used = Infinity;
  for (const difference of differences) {
    const own = difference.sides.length * (isStepped ? 2 : 1) * (copy + walker * difference.walkers);
    if (used + own > room) {
      packs.push([]);
      used = 0;
    }
    used += own;
    packs[packs.length - 1].push(difference);
  }
  return packs;
}

function formulasOf(
  pack: Difference[],
  base: Scenario,
  widening: number,
): { scenarios: Scenario[]; formulas: Formula[] } {
  const needsBase = pack.some(({ greek, sides }) => greek === "delta" || sides.length === 1);
  const scenarios = needsBase ? [base] : [];
  const formulas = pack.flatMap((difference) => {
    const { greek, sides, typical } = difference;
    const bump = widening * difference.bump;
    const places = sides.map((side) => scenarios.push(difference.moved(side * bump)) - 1);
    const formula = (name: Name, size: number, weightOf: (side: number) => number): Formula => {
      const weights = Array<number>(scenarios.length).fill(0);
      places.forEach((place, k) => (weights[place] = weightOf(sides[k])));
      weights[0] -= sumOf(sides, weightOf);
      return { name, difference, typical: size, weights, gain: sides.length === 2 ? 3 : 1 };
    };
    const slope = formula(greek, typical[0], (side) => side / (sides.length * bump));
    return greek === "delta" ? [slope, formula("gamma", typical[1], () => bump ** -2)] : [slope];
  });
  return { scenarios, formulas };
}

export interface Found {
  name: Name;
  asset?: number;
  value: number;
  error: number;
  /** Its size for a plain option at the money. */
  typical?: number;
}

interface Job {
  priced: Sample;
  setting: RunSetting;
  goal: PathTarget;
  work: number;
  /** The tolerance over its default. */
  looseness: number;
}

async function solve(pack: Difference[], job: Job, narrowings = 0): Promise<Found[]> {
  const { priced, setting, goal, work, looseness } = job;
  const {
    deal,
    timeline,
    choosing,
    scenarios: [base],
  } = priced.plan;
  const [own, doubled] = [1, 2].map((widening) => formulasOf(pack, base, widening));
  const narrow = await Sample.open({ deal, timeline, choosing, scenarios: own.scenarios }, setting);
  const wide = await Sample.open({ deal, timeline, choosing, scenarios: doubled.scenarios }, setting);
  const most =
    goal.paths ?? Math.max(priced.paths, 2 ** Math.floor(Math.log2(work / narrow.compiled.instructions)));
  /** The Greeks lane by lane, as they stood after each round. */
  const rounds = new Map<number, Float64Array[]>();
  const started = performance.now();
  for (let paths = Math.min(most, FIRST_PATHS / 4); ; paths = Math.min(most, 2 * paths)) {
    await narrow.extendTo(paths);
    const combined = own.formulas.map(({ weights }) => narrow.combined(weights));
    rounds.set(
      paths,
      combined.map(({ values }) => values),
    );
    if (paths < Math.min(most, FIRST_PATHS)) continue;
    await wide.extendTo(
      [...rounds.keys()].reduce((best, count) => (count <= WIDE_SHARE * paths ? count : best)),
    );
    const found = own.formulas.map(({ name, difference, typical, weights, gain }, k) => {
      const { mean: value, standardError } = narrow.estimate(combined[k].values);
      const earlier = (rounds.get(wide.paths) as Float64Array[])[k];
      const bias = wide.estimate(
        wide.combined(doubled.formulas[k].weights).values.map((each, lane) => (each - earlier[lane]) / gain),
      );
      const rounding = (ROUNDING / 8) * deal.size * sumOf(weights, Math.abs);
      const noise = STANDARD_ERRORS * standardError + bias.standardError;
      const error =
        noise + Math.abs(bias.mean) + Math.abs(narrow.estimate(combined[k].corrections).mean) + rounding;
      const aim = looseness * Math.max(AIMS[name][0] * Math.abs(value), AIMS[name][1] * typical);
      // Across a jump in the payoff, a difference's noise grows as the bump to this power shrinks.
      const growth = NARROWING.factor ** (name === "gamma" ? 1.5 : 0.5);
      const [lastNoise, sureBias] = [
        noise * Math.sqrt(paths / most) + rounding,
        Math.max(0, Math.abs(bias.mean) - 3 * bias.standardError),
      ];
      const outlook = {
        kept: (lastNoise + sureBias) / aim,
        narrowed: (growth * lastNoise + sureBias / NARROWING.factor ** 2) / aim,
      };
      return {
        name,
        asset: difference.asset,
        value,
        error,
        typical,
        difference,
        outlook,
        isMet: error <= aim || noise < Math.max(aim, error) / 3,
      };
    });
    const tooWide = pack.filter((difference) => {
      const outlooks = found.filter((each) => each.difference === difference).map(({ outlook }) => outlook);
      return (
        maxOf(outlooks.map(({ kept }) => kept)) >
        Math.max(0.6, 1.3 * maxOf(outlooks.map(({ narrowed }) => narrowed)))
      );
    });
    if (tooWide.length > 0 && narrowings < NARROWING.times && 4 * paths <= most) {
      const narrowed = pack.map((each) =>
        tooWide.includes(each) ? { ...each, bump: each.bump / NARROWING.factor } : each,
      );
      return solve(narrowed, job, narrowings + 1);
    }
    if (paths >= most || (!goal.paths && found.every(({ isMet }) => isMet))) return found;
    // The next round doubles the paths.
    goal.onForecast?.((performance.now() - started) / 1000);
  }
}

export function gathered(
  found: readonly Found[],
  isList: boolean,
): Required<Pick<ProductResult, "greeks" | "greekErrors">> {
  const [greeks, greekErrors] = (["value", "error"] as const).map((part) => {
    const entries = Object.keys(AIMS).flatMap((name) => {
      const own = found.filter((each) => each.name === name);
      const values = own.map((each) => each[part] + 0);
      return own.length > 0 ? [[name, isList && own[0].asset !== undefined ? values : values[0]]] : [];
    });
    return Object.fromEntries(entries) as ProductGreeks;
  });
  return { greeks, greekErrors };
}

export async function greeksOnPaths(
  priced: Sample,
  setting: RunSetting,
  goal: PathTarget,
  looseness: number,
  only?: readonly Name[],
): Promise<Found[]> {
  const { deal, timeline, scenarios } = priced.plan;
  const room = ROOM[setting.runner.isForHardware ? "hardware" : "other"];
  const differences = differencesOf(deal, scenarios[0], timeline.firstDate).filter(
    ({ greek }) => only?.includes(greek) ?? true,
  );
  const packs = packed(differences, deal, timeline, room);
  const work = (WORK_SHARE * workAllowed(setting, goal.isAsked && looseness < 1)) / packs.length;
  const found: Found[] = [];
  for (const [k, pack] of packs.entries()) {
    found.push(...(await solve(pack, { priced, setting, goal, work, looseness: clamp(looseness, 0.1, 10) })));
    goal.onProgress({ fraction: (k + 1) / packs.length });
  }
  return found;
}
