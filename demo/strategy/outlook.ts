// A strategy's profit at any spot and date, and what follows from it at the first expiry.
import { type Contract, type Engine, type Position, type Risk, riskOf } from "mesoprice";
import { sentencesOf } from "../format.js";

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

export class Strategy {
  readonly spot: number;
  /** Days to the first expiry. */
  readonly horizon: number;
  /** Paid to enter; negative for a credit. */
  readonly cost: number;
  private readonly options: Contract[];
  /** That of the option nearest the money, among those that expire first. */
  private readonly central?: Contract;

  private constructor(
    private readonly engine: Engine,
    private readonly positions: Position[],
    readonly today: Risk,
    paid: (number | undefined)[],
    private readonly market: Contract,
  ) {
    this.spot = market.spot;
    this.options = positions.flatMap(({ contract }) => contract ?? []);
    this.central = this.options
      .toSorted(
        (a, b) => a.expiry - b.expiry || Math.abs(a.strike - this.spot) - Math.abs(b.strike - this.spot),
      )
      .at(0);
    this.horizon = 365 * (this.central ?? market).expiry;
    this.cost = today.positions.reduce(
      (sum, { quantity, multiplier, price = 0 }, k) => sum + quantity * multiplier * (paid[k] ?? price),
      0,
    );
  }

  /** `paid` has each leg's price, where that is known. `market` stands in where there is no option. */
  static async of(
    engine: Engine,
    legs: Position[],
    paid: (number | undefined)[],
    market: Contract,
  ): Promise<Strategy> {
    const today = await riskOf(engine, { positions: legs }, { days: [0] });
    // Volatilities are implied once, and not again for every move of a slider.
    const positions = legs.map(({ contract, ...leg }, k) => ({
      ...leg,
      mark: undefined,
      contract: contract && { ...contract, volatility: today.positions[k].volatility },
    }));
    return new Strategy(engine, positions, today, paid, market);
  }

  /** A row for each spot, with the profit since entry after each number of days. */
  async profits(spots: number[], days: number[], volatilityShift: number): Promise<number[][]> {
    const spotShifts = spots.map((spot) => spot / this.spot - 1);
    const columns = await Promise.all(
      days.map(async (day) => {
        const { totals, scenarios, notices } = await riskOf(
          this.engine,
          { positions: this.positionsAfter(day / 365) },
          { spotShifts, volatilityShifts: [volatilityShift], days: [day] },
        );
        if (scenarios.some(({ missing }) => missing.length > 0)) throw new Error(sentencesOf(notices));
        const { value } = day === 0 ? this.today.totals[0] : totals[0];
        return scenarios.map(({ profit }) => value + profit - this.cost);
      }),
    );
    return spots.map((_, i) => columns.map((column) => column[i]));
  }

  /** The time that passes accrues at the first expiry's rate and yield, and a later leg has the rest of its own left. */
  private positionsAfter(years: number): Position[] {
    const first = this.central ?? this.market;
    return this.positions.map((position) => {
      const { contract } = position;
      if (!contract || contract.expiry < first.expiry + SAME_EXPIRY) return position;
      const [rate, dividendYield] = (["rate", "dividendYield"] as const).map((name) => {
        const [own, passed] = [contract, first].map((each) => (each[name] ?? 0) as number);
        return own + ((own - passed) * years) / (contract.expiry - years);
      });
      return { ...position, contract: { ...contract, rate, dividendYield } };
    });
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

  async outlook(volatilityShift: number): Promise<Outlook> {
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
    const above = [1, ...(await this.chancesAbove(breakevens, volatility)), 0];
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

  /** With a lognormal spot around the forward. A call is forward × delta, less strike × this chance. */
  private async chancesAbove(levels: number[], volatility: number): Promise<number[]> {
    if (levels.length === 0) return [];
    const { rate, dividendYield = 0, dividends = [] } = this.central ?? this.market;
    const [expiry, carry] = [this.horizon / 365, (rate as number) - (dividendYield as number)];
    const forward = dividends
      .filter(({ time }) => time < expiry)
      .reduce(
        (left, each) =>
          "fraction" in each
            ? left * (1 - each.fraction)
            : left - each.amount * Math.exp(carry * (expiry - each.time)),
        this.spot * Math.exp(carry * expiry),
      );
    const spot = Math.max(forward, 1e-6 * this.spot);
    const { price, delta = price } = await this.engine.priceColumns(
      { type: "call", spot, strike: levels, expiry, rate: 0, volatility },
      { greeks: true },
    );
    return levels.map((level, i) => (spot * delta[i] - price[i]) / level);
  }
}
