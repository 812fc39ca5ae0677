// Checks a hedge's contract and options, and states them in forwards and intervals.
import * as z from "zod/mini";
import { InputError, mustBe } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import type { Notice } from "../../base/common/notices.js";
import type { Progress } from "../../base/common/progress.js";
import { isObject, listOf, numberIn, oneOf, parse, record, wholeIn } from "../../base/common/schemas.js";
import { clamp } from "../../base/numerics/arrays.js";
import type { Controls } from "../../engine/internals.js";
import { accrued } from "../../finance/contract/term-structure.js";
import { unitWarnings } from "../../finance/contract/unit-warnings.js";
import { optionFields } from "../../finance/input/options.js";
import { parseContract } from "../../finance/input/parse-contract.js";
import { type Contract, modelOf } from "../../finance/models/registry.js";
import { type Interval, modelInterval, sampleInterval } from "./interval.js";
import { HEDGE_NOTICES } from "./notices.js";

export const TRADING_DAYS_A_YEAR = 252;

export interface HedgeProgress extends Progress {
  /** The hedge of least risk, once the lattice has found it and while the paths still run. */
  optimum?: Record<"capital" | "ratio" | "residualRisk" | "delta", number>;
}

/** How the seller trades, and what the real world is like. */
export interface HedgeOptions extends Controls {
  onProgress?: (progress: HedgeProgress) => void;
  /** Equal intervals, the first from today. Default: one a trading day. */
  rebalances?: number;
  /** The spot's real expected growth a year. Default: rate less yield, or with `returns` their own. */
  drift?: number;
  /** Equally likely log returns over one interval, in place of volatility and model. */
  returns?: ArrayLike<number>;
  /** What the simulated paths hold. Default `optimal`. */
  strategy?: "optimal" | "delta";
  /** A share of the value traded, paid by the simulated paths. Default 0. */
  cost?: number;
  /** Default a million. */
  paths?: number;
  seed?: number;
}

export const hedgeOptionsSchema = record({
  rebalances: z.optional(wholeIn(1, LIMITS.rebalances)),
  drift: z.optional(numberIn(-5, 5, " (a fraction: 0.08 is 8% a year)")),
  returns: z.optional(
    listOf(numberIn(-5, 5, " (a log return: 0.01 is 1%)"), 2, LIMITS.returns, "log returns"),
  ),
  strategy: z.optional(oneOf(["optimal", "delta"])),
  cost: z.optional(numberIn(0, 0.5, " (a share: 0.001 is 0.1%)")),
  paths: z.optional(wholeIn(2, LIMITS.paths)),
  seed: optionFields.seed,
  signal: optionFields.signal,
  onProgress: optionFields.onProgress,
});

/** Of ln S by expiry. Beyond the largest, single paths leave the range of f32. */
const DEVIATION = { least: 1e-4, most: 4 };

export interface HedgeSetting {
  contract: Contract;
  options: HedgeOptions & Required<Pick<HedgeOptions, "rebalances" | "strategy" | "cost" | "paths" | "seed">>;
  interval: Interval;
  /** ln(forward / strike), and the discounted strike. */
  start: number;
  unit: number;
  /** Over one interval, for the Black-Scholes delta. */
  deltaDeviation: number;
  warnings: Notice[];
}

function checkTerms({ exercise = "european", expiry, barrier, payoff, dividends }: Contract): void {
  if (exercise !== "european") throw mustBe("exercise", exercise, '"european" for a hedge');
  if (expiry === 0) throw mustBe("expiry", expiry, "above 0 for a hedge");
  for (const [field, term] of Object.entries({ barrier, payoff, dividends: dividends?.length }))
    if (term)
      throw new InputError(
        field,
        term,
        `cannot be hedged here, where options are plain calls and puts: ${field === "dividends" ? "use dividendYield" : "leave it out"}`,
      );
}

function volatilityOf({ volatility, model }: Contract): number {
  const remedy =
    "needs independent returns. Use a plain volatility, with merton or kou if you like (fit has both), or a history of returns";
  if (model && !modelOf(model).jumpsAlone)
    throw new InputError("model", model, `cannot be ${model.kind} for a hedge, which ${remedy}`);
  if (typeof volatility !== "number")
    throw new InputError("volatility", volatility, `cannot be a local one for a hedge, which ${remedy}`);
  return volatility;
}

function checkSpread(field: string, value: unknown, { deviation, variance }: Interval, count: number): void {
  const total = deviation * Math.sqrt(count);
  if (total < DEVIATION.least)
    throw new InputError(
      field,
      value,
      `leaves next to nothing random by expiry, so there is nothing to hedge: the deviation of ln S must be at least ${DEVIATION.least}`,
    );
  if (total > DEVIATION.most || !(count * Math.log1p(variance) < 4 * DEVIATION.most ** 2))
    throw new InputError(
      field,
      value,
      `spreads the spot too widely by expiry: the limit for a hedge is a deviation of ${DEVIATION.most} in ln S. Fractions are meant: 0.2 is 20%`,
    );
}

/** ln(forward / spot). */
export function logCarryOf({ underlying, rate, dividendYield = 0, expiry }: Contract): number {
  return underlying === "future" ? 0 : accrued(rate, 0, expiry) - accrued(dividendYield, 0, expiry);
}

export function checkedOptions(given: HedgeOptions): HedgeOptions & { returns?: number[] } {
  const listed = ArrayBuffer.isView(given?.returns)
    ? { ...given, returns: Array.from(given.returns) }
    : given;
  return parse(hedgeOptionsSchema, listed, "options");
}

export function settingOf(input: Contract, given: HedgeOptions): HedgeSetting {
  const { returns, drift, ...checked } = checkedOptions(given);
  const needsNone = returns && isObject(input) && input.volatility === undefined && input.model === undefined;
  const contract = parseContract(needsNone ? { ...input, volatility: 0 } : input);
  checkTerms(contract);
  const { spot, strike, expiry, rate, model } = contract;
  const {
    rebalances = clamp(Math.round(TRADING_DAYS_A_YEAR * expiry), 1, LIMITS.rebalances),
    strategy = "optimal",
    cost = 0,
    paths = 1e6,
    seed = 1,
  } = checked;
  const span = expiry / rebalances;
  const interest = accrued(rate, 0, expiry);
  const carry = logCarryOf(contract);
  const growth = drift === undefined ? 0 : (drift * expiry - carry) / rebalances;
  if (Math.abs(growth * rebalances) > 10)
    throw mustBe("drift", drift, "within 10 / expiry of rate less yield");
  const warnings = unitWarnings(contract);
  let interval: Interval;
  if (returns) {
    const own = Math.log(returns.reduce((sum, x) => sum + Math.exp(x), 0) / returns.length);
    const shift = drift === undefined ? -carry / rebalances : growth - own;
    if (Math.abs((own + shift) * rebalances) > 10)
      throw new InputError(
        "returns",
        returns,
        `grow by a factor of e^${Math.round(own * rebalances)} by expiry: give log returns as fractions, not prices or percentages`,
      );
    interval = sampleInterval(new Float64Array(returns).map((x) => x + shift));
    if (model) warnings.push(HEDGE_NOTICES.returnsOutrankModel({ model: model.kind }));
  } else interval = modelInterval(volatilityOf(contract), model, span, rebalances, growth);
  checkSpread(returns ? "returns" : "volatility", returns ?? contract.volatility, interval, rebalances);
  const tailParameter = !returns && model && modelOf(model).upTailParameter;
  if (tailParameter && interval.cumulant(4) === Infinity)
    warnings.push(HEDGE_NOTICES.heavyTail({ field: tailParameter }));
  const stated =
    typeof contract.volatility === "number" && !model ? contract.volatility * Math.sqrt(span) : 0;
  return {
    contract,
    options: { ...checked, rebalances, strategy, cost, paths, seed },
    interval,
    start: Math.log(spot / strike) + carry,
    unit: strike * Math.exp(-interest),
    deltaDeviation: stated || interval.deviation,
    warnings,
  };
}
