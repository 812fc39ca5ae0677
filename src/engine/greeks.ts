import type { Greeks } from "../contract/greeks.js";
import type { Problem } from "../contract/problem.js";
import { type Driver, solve } from "../host/drivers.js";
import { type Reading, readPrice } from "../host/readout.js";
import type { Contract } from "../models/registry.js";
import type { Plan } from "../plan/plan.js";
import type { Task } from "../plan/task.js";
import type { Bump } from "./bumps.js";

/** In price units, and within the signs that theory gives them. */
export function greeksOf({ delta, gamma, theta }: Reading, contract: Contract): Greeks {
  const { strike, exercise, barrier, dividends = [], rate, dividendYield, volatility, model } = contract;
  const isVanilla = !barrier && dividends.length === 0;
  // An American with longer to run has every choice that a shorter one has, if the market never changes.
  const onlyDecays =
    isVanilla &&
    exercise === "american" &&
    !model &&
    [rate, dividendYield, volatility].every((term) => typeof term === "number");
  return {
    delta,
    gamma: (isVanilla ? Math.max(0, gamma) : gamma) / strike,
    theta: (onlyDecays ? Math.min(0, theta) : theta) * strike,
  };
}

/** Vega and rho by central differences. The driver gives bumped runs the same random numbers. */
export async function bumpedGreeks(
  { contract, stated }: Task,
  plan: Plan,
  bumps: readonly Bump[],
  driver: Driver,
): Promise<Partial<Greeks>> {
  const priceOf = async (problems: readonly Problem[]): Promise<number> =>
    readPrice(await solve(plan.replan(problems), driver), driver.shares, stated).price;
  const slopes = bumps.map(async ({ greek, up, down, width }) => {
    const [high, low] = await Promise.all([priceOf(up), priceOf(down)]);
    return [greek, (contract.strike * (high - low)) / width] as const;
  });
  return Object.fromEntries(await Promise.all(slopes));
}
