// A result's Greeks and their bounds, in price units.
import { GREEK_ACCURACY, GREEK_NAMES, type Greeks, greekSize } from "../finance/contract/greeks.js";
import type { Problem } from "../finance/contract/problem.js";
import { type Driver, solve } from "../methods/lattice/host/drivers.js";
import { readPrice } from "../methods/lattice/host/readout.js";
import type { Contract } from "../finance/models/registry.js";
import type { Bump } from "../methods/lattice/plan/bumps.js";
import { type BoundedGreeks, sizesAtTheMoney } from "../methods/lattice/plan/greek-ladder.js";
import type { Plan } from "../methods/lattice/plan/plan.js";
import type { Task } from "../methods/lattice/plan/task.js";

/** Vega and rho by central differences. The driver gives bumped runs the same random numbers. */
export async function bumpedGreeks(
  { stated }: Task,
  plan: Plan,
  bumps: readonly Bump[],
  driver: Driver,
): Promise<Partial<Greeks>> {
  const priceOf = async (problems: readonly Problem[]): Promise<number> =>
    readPrice(await solve(plan.replan(problems), driver), driver.shares, stated).price;
  const slopes = bumps.map(async ({ greek, up, down, width }) => {
    const [high, low] = await Promise.all([priceOf(up), priceOf(down)]);
    return [greek, (high - low) / width] as const;
  });
  return Object.fromEntries(await Promise.all(slopes));
}

/**
 * Holds a run's own Greeks against the refined ones of the exact mean, which shows their sampling error in full. One
 * that is too noisy gives way to the mean's, unless the caller shaped the run.
 */
export function settleGreeks(
  task: Task,
  plan: Plan,
  own: Greeks,
  refined: BoundedGreeks,
): BoundedGreeks & { byMean: (keyof Greeks)[] } {
  const { strike } = task.contract;
  const sizes = sizesAtTheMoney(task);
  const [greeks, errors] = [{ ...refined.greeks }, { ...refined.errors }];
  const byMean: (keyof Greeks)[] = [];
  for (const name of GREEK_NAMES) {
    const [mean, error, value] = [refined.greeks[name], refined.errors[name], own[name]];
    if (mean === undefined || error === undefined) continue;
    const bound = error + Math.abs((value ?? NaN) - mean);
    const isKept =
      !plan.mean ||
      (task.settings.method === "ensemble" && bound <= GREEK_ACCURACY * greekSize(mean, sizes[name]));
    if (!isKept) byMean.push(name);
    const unit = name === "delta" ? 1 : name === "gamma" ? 1 / strike : strike;
    greeks[name] = unit * (isKept ? (value as number) : mean);
    errors[name] = unit * (isKept ? bound : error);
  }
  return { greeks: withinSigns(greeks, task.contract), errors, byMean };
}

function withinSigns(greeks: Greeks, contract: Contract): Greeks {
  const { exercise, barrier, dividends = [], rate, dividendYield, volatility, model } = contract;
  if (barrier || contract.payoff || dividends.length > 0) return greeks;
  // An American with longer to run has every choice that a shorter one has, if the market never changes.
  const onlyDecays =
    exercise === "american" &&
    !model &&
    [rate, dividendYield, volatility].every((term) => typeof term === "number");
  return {
    ...greeks,
    gamma: Math.max(0, greeks.gamma),
    theta: onlyDecays ? Math.min(0, greeks.theta) : greeks.theta,
  };
}
