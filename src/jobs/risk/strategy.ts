// Options and stock on one underlying: their profit since entry at any spot and date, and what follows at the first expiry.
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";
import { InputError, mustBe } from "../../base/common/errors.js";
import { normalCdf } from "../../base/numerics/normal.js";
import type { Position } from "../../data/files/sheet.js";
import type { Engine } from "../../engine/engine-type.js";
import type { Contract } from "../../finance/models/registry.js";
import type { Risk } from "./portfolio.js";
import { riskOf } from "./risk.js";
import { agedContract } from "./shifts.js";

/** A position in the market in which it was entered. Its `mark` or its contract's volatility is of that day. */
export interface StrategyLeg extends Position {
  /** For one share. Default: its value at entry. */
  paid?: number;
  /** Its spot today over the strategy's, as for a later future. Default 1. */
  basis?: number;
}

export interface StrategyMarket {
  /** Today's spot, with the expiry, volatility, rate and yield that stand in where no leg is an option. */
  today: Contract;
  /** Since entry. Default 0. */
  days?: number;
}

export interface Outlook {
  breakevens: number[];
  /** Infinite where the profit goes on with the spot. */
  largestProfit: number;
  largestLoss: number;
  chance: number;
  /** What the chance assumes. */
  volatility: number;
  /** Where the figures stop, if the profit drifts on beyond it with the carry between expiries. */
  highestSpot?: number;
}

/** Spots near the money, in deviations each way and in number; and multiples of the spot beyond. */
const NEAR = { deviations: 5, count: 200 };
const FAR = [1e-6, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 1.4, 2, 3, 5, 10, 20];

/** Expiries within half a day share one forward. */
const SAME_EXPIRY = 0.5 / 365;

const ascending = (values: number[]): number[] => [...new Set(values)].sort((a, b) => a - b);

const isPlain = ({ rate, dividendYield = 0, volatility = 0, barrier, payoff, model }: Contract): boolean =>
  [rate, dividendYield, volatility].every((value) => typeof value === "number") &&
  !(barrier ?? payoff ?? model);

/**
 * The dividends on the way are gone, and the spot is the one after them. The time that passes accrues at the first expiry's
 * rate and yield, so a later leg has the rest of its own left.
 */
function positionsAfter(positions: readonly Position[], days: number): Position[] {
  const first = positions.flatMap(({ contract }) => contract ?? []).sort((a, b) => a.expiry - b.expiry)[0];
  return positions.map((position) => {
    const { contract } = position;
    if (!contract || days === 0) return position;
    const left = contract.expiry - days / DAYS_A_YEAR;
    const years = left < 1e-12 ? contract.expiry : days / DAYS_A_YEAR;
    const aged = agedContract(contract, years, true);
    if (contract.expiry < first.expiry + SAME_EXPIRY) return { ...position, contract: aged };
    const [rate, dividendYield] = (["rate", "dividendYield"] as const).map((name) => {
      const [own, passed] = [contract, first].map((each) => (each[name] ?? 0) as number);
      return own + ((own - passed) * years) / left;
    });
    return {
      ...position,
      contract: { ...aged, rate, ...(contract.underlying !== "future" && { dividendYield }) },
    };
  });
}

/**
 * Values legs as they were entered, and carries them to today's spot and date with the volatilities that they had.
 *
 * @example
 * const strategy = await openStrategy(engine, legs, { today: { ...contract, spot: 90 } });
 * const { breakevens, chance } = await strategy.outlook();
 */
export async function openStrategy(
  engine: Engine,
  legs: readonly StrategyLeg[],
  { today, days = 0 }: StrategyMarket,
): Promise<Strategy> {
  if (!(legs?.length > 0)) throw mustBe("legs", legs, "a list of at least one position");
  if (!(days >= 0)) throw mustBe("days", days, "0 or more, as today cannot be before the entry");
  legs.forEach(({ contract }, k) => {
    if (contract && !isPlain(contract))
      throw new InputError(`legs[${k}]`, contract, "is no plain call or put: value it with riskOf");
    if (contract && DAYS_A_YEAR * contract.expiry < days - 1e-9)
      throw new InputError(
        `legs[${k}].expiry`,
        contract.expiry,
        "has passed since the entry: remove the leg",
      );
  });
  const held = legs.map(({ paid: _, basis: __, ...position }) => position);
  const entered = (await riskOf(engine, { positions: held }, { days: [0] })).positions;
  const moved = held.map(({ contract, ...leg }, k): Position => {
    const { error, volatility } = entered[k];
    const [, field, problem = error] = /^(price) (.*)/s.exec(error ?? "") ?? [];
    if (problem) throw new InputError(`legs[${k}]${field ? `.${field}` : ""}`, leg.mark, problem);
    const spot = (legs[k].basis ?? 1) * today.spot;
    return { ...leg, spot, mark: undefined, contract: contract && { ...contract, spot, volatility } };
  });
  const positions = positionsAfter(moved, days);
  const cost = entered.reduce(
    (sum, { quantity, multiplier, price = 0 }, k) => sum + quantity * multiplier * (legs[k].paid ?? price),
    0,
  );
  return new Strategy(
    engine,
    positions,
    today,
    entered,
    await riskOf(engine, { positions }, { days: [0] }),
    cost,
  );
}

/** What `openStrategy` returns. */
export class Strategy {
  readonly spot: number;
  /** Days to the first expiry. */
  readonly horizon: number;
  private readonly options: Contract[];
  /** That of the option nearest the money, among those that expire first. */
  private readonly central?: Contract;

  constructor(
    private readonly engine: Engine,
    private readonly positions: Position[],
    private readonly market: Contract,
    /** The legs at entry, with their prices and volatilities. */
    readonly entered: Risk["positions"],
    readonly today: Risk,
    /** Paid to enter; negative for a credit. */
    readonly cost: number,
  ) {
    this.spot = market.spot;
    this.options = positions.flatMap(({ contract }) => contract ?? []);
    this.central = this.options
      .toSorted(
        (a, b) => a.expiry - b.expiry || Math.abs(a.strike - this.spot) - Math.abs(b.strike - this.spot),
      )
      .at(0);
    this.horizon = DAYS_A_YEAR * (this.central ?? market).expiry;
  }

  /** Since entry, in today's market. */
  get profit(): number {
    return this.today.totals[0].value - this.cost;
  }

  /** A row for each spot, with the profit since entry if that is the spot after each number of days from today. */
  async profits(spots: readonly number[], days: readonly number[], volatilityShift = 0): Promise<number[][]> {
    const spotShifts = spots.map((spot) => spot / this.spot - 1);
    const columns = await Promise.all(
      days.map(async (day) => {
        if (!(day >= 0 && day <= this.horizon))
          throw mustBe("days", day, `from 0 to the first expiry, ${this.horizon}`);
        const { totals, scenarios, warnings } = await riskOf(
          this.engine,
          { positions: positionsAfter(this.positions, day) },
          { spotShifts, volatilityShifts: [volatilityShift] },
        );
        if (scenarios.some(({ missing }) => missing.length > 0)) throw new Error(warnings.join(" "));
        return scenarios.map(({ profit }) => totals[0].value + profit - this.cost);
      }),
    );
    return spots.map((_, i) => columns.map((column) => column[i]));
  }

  /** Of ln S at the first expiry, within what a chart can show. */
  get deviation(): number {
    const { volatility, expiry } = this.central ?? this.market;
    return Math.max(0.002, Math.min(0.6, (volatility as number) * Math.sqrt(expiry)));
  }

  /** The same to the last expiry, so that five of them leave no leg any time value. */
  private get laterDeviation(): number {
    const deviations = this.options.map(
      ({ volatility, expiry }) => (volatility as number) * Math.sqrt(expiry),
    );
    return Math.max(this.deviation, ...deviations);
  }

  /** Evenly spread around the spot and the strikes, and the strikes themselves, where the profit has its corners. */
  spotsToDraw(count: number): number[] {
    const strikes = this.options.map(({ strike }) => strike);
    const reach = Math.exp(this.deviation);
    const [low, high] = [
      Math.min(this.spot / reach ** 2.5, ...strikes.map((strike) => strike / reach)),
      Math.max(this.spot * reach ** 2.5, ...strikes.map((strike) => strike * reach)),
    ];
    return this.within([
      ...strikes,
      ...Array.from({ length: count }, (_, i) => low + ((high - low) * i) / (count - 1)),
    ]);
  }

  private within(spots: number[]): number[] {
    return ascending(spots.filter((spot) => spot < 1000 * this.spot));
  }

  async outlook(volatilityShift = 0): Promise<Outlook> {
    const near = Array.from(
      { length: NEAR.count + 1 },
      (_, i) => this.spot * Math.exp(this.deviation * NEAR.deviations * ((2 * i) / NEAR.count - 1)),
    );
    const top = Math.max(this.spot, ...this.options.map(({ strike }) => strike));
    const shares = this.positions.reduce(
      (sum, { quantity, multiplier }) => sum + Math.abs(quantity * multiplier),
      0,
    );
    const netCalls = this.positions.reduce(
      (sum, { quantity, multiplier, contract }) =>
        sum + (contract?.type === "put" ? 0 : quantity * multiplier),
      0,
    );
    const direction = Math.abs(netCalls) > 1e-9 * shares ? Math.sign(netCalls) : 0;
    // Calls that cancel leave only the carry between expiries, which adds up at absurd spots alone.
    const isCut =
      direction === 0 &&
      this.options.some(({ type, expiry }) => type === "call" && 365 * expiry > this.horizon);
    const reach = isCut ? top * Math.exp(NEAR.deviations * this.laterDeviation) : Infinity;
    const spots = this.within([
      ...near,
      ...this.spotsToDraw(20),
      ...FAR.map((factor) => Math.min(reach, factor * (factor > 1 ? top : this.spot))),
    ]);
    const profits = (await this.profits(spots, [this.horizon], volatilityShift)).flat();
    // Rounding must not make a flat stretch at zero a string of breakevens.
    const isGain = (i: number): boolean => profits[i] > 1e-7 * shares * this.spot;
    const breakevens = spots.flatMap((spot, i) =>
      i > 0 && isGain(i) !== isGain(i - 1)
        ? spot - ((spot - spots[i - 1]) * profits[i]) / (profits[i] - profits[i - 1])
        : [],
    );
    const atZero = profits[0] - (spots[0] * (profits[1] - profits[0])) / (spots[1] - spots[0]);
    const volatility = Math.max(0, ((this.central ?? this.market).volatility as number) + volatilityShift);
    const above = [1, ...this.chancesAbove(breakevens, volatility), 0];
    return {
      breakevens,
      largestProfit: direction > 0 ? Infinity : Math.max(0, atZero, ...profits),
      largestLoss: direction < 0 ? Infinity : Math.max(0, -atZero, ...profits.map((profit) => -profit)),
      chance: above
        .slice(1)
        .reduce((sum, chance, k) => sum + (isGain(0) === (k % 2 === 0) ? above[k] - chance : 0), 0),
      volatility,
      highestSpot: isCut ? spots.at(-1) : undefined,
    };
  }

  /** With a lognormal spot around the forward. */
  private chancesAbove(levels: number[], volatility: number): number[] {
    const { rate, dividendYield = 0, dividends = [] } = this.central ?? this.market;
    const [expiry, carry] = [this.horizon / 365, (rate as number) - (dividendYield as number)];
    const forward = dividends
      .filter(({ time }) => time <= expiry)
      .reduce(
        (left, each) =>
          "fraction" in each
            ? left * (1 - each.fraction)
            : left - each.amount * Math.exp(carry * (expiry - each.time)),
        this.spot * Math.exp(carry * expiry),
      );
    const deviation = Math.max(1e-12, volatility * Math.sqrt(expiry));
    return levels.map((level) =>
      normalCdf(Math.log(Math.max(0, forward) / level) / deviation - deviation / 2),
    );
  }
}
