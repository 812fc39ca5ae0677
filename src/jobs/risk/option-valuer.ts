// An option on one of the market's assets: in columns where it fits, and else by the exact mean.
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";
import { Dates } from "../../base/calendar/years.js";
import { mapConcurrently } from "../../base/common/concurrency.js";
import { ImpliedVolatilityError, InputError } from "../../base/common/errors.js";
import { eventLoop } from "../../base/common/event-loop.js";
import { checkedLater, isObject, parse, record } from "../../base/common/schemas.js";
import { clamp, maxOf } from "../../base/numerics/arrays.js";
import { SAME_TIME } from "../../base/numerics/times.js";
import type { Engine } from "../../engine/engine-type.js";
import type { PriceResult } from "../../engine/result.js";
import type { AllGreeks } from "../../finance/contract/greeks.js";
import { accrued, type Rate } from "../../finance/contract/term-structure.js";
import { parseContract } from "../../finance/input/parse-contract.js";
import { type Factor, riskFactorsOf } from "../../finance/market/factors.js";
import { followingItsGrid } from "../../finance/market/follow-grids.js";
import { type Asset, plainMarketOf, type Sticky } from "../../finance/market/market-data.js";
import { type Moves, shiftedAsset, volatilityLevel } from "../../finance/market/shift.js";
import { StatedMarket } from "../../finance/market/stated-market.js";
import { type TradeMarket, tradeMarketOf } from "../../finance/market/trade-market.js";
import type { Contract } from "../../finance/models/registry.js";
import { missesOf, type QuotedGrid } from "../../finance/surface/quoted-grid.js";
import { type Amount, amountOf, boundOf, change, weighted, widened } from "../../methods/paths/amount.js";
import { stagesOf } from "./play-out.js";
import { playedOut, type PricedOption, priceEach, withGreeks } from "./revalue.js";
import { UNMOVED } from "./shifts.js";
import type { Valuer } from "./valuer.js";

const termsSchema = record(
  Object.fromEntries(
    ["type", "strike", "expiry", "exercise", "exerciseTimes", "payoff", "barrier"].map((name) => [
      name,
      checkedLater,
    ]),
  ),
);
/** As a share of a deviation of the spot, and as they stand. */
const BUMPS = { delta: 0.15, vega: 1 / 128, rate: 1 / 256 };

type Terms = Omit<Contract, "spot" | "rate">;

function parseTerms(given: unknown, dates: Dates): Terms {
  const { expiry, exerciseTimes, barrier, ...rest } = parse(termsSchema, given, "contract", "contract");
  const inYears = (times: unknown, field: string): unknown =>
    Array.isArray(times) ? times.map((time, k) => dates.time(time, `contract.${field}[${k}]`)) : times;
  const years = dates.time(expiry, "contract.expiry");
  if (years < 0)
    throw new InputError(
      "contract.expiry",
      expiry,
      `is before the market's date, ${dates.dateOf(0)}: remove the trade`,
    );
  return {
    ...rest,
    expiry: years,
    exerciseTimes: inYears(exerciseTimes, "exerciseTimes"),
    barrier:
      isObject(barrier) && barrier.times
        ? { ...barrier, times: inYears(barrier.times, "barrier.times") }
        : barrier,
  } as Terms;
}

const isEuropeanVanilla = ({ exercise = "european", barrier, payoff }: Terms): boolean =>
  exercise === "european" && !barrier && !payoff;

/** As it stands `years` from today, in its asset's market of that day. */
function contractOn(terms: Terms, asset: Asset, years = 0): Contract {
  const { exerciseTimes, barrier } = terms;
  const expiry = terms.expiry - years;
  const toCome = (times: readonly number[]): number[] =>
    times.map((time) => time - years).filter((time) => time >= 0);
  const market = plainMarketOf(asset, expiry);
  // To such an option only the curves' means matter, and with those it fits columns.
  const isByMeans =
    isEuropeanVanilla(terms) && typeof market.volatility === "number" && !market.model && !market.dividends;
  const seen = (rate: Rate = 0): Rate =>
    isByMeans && typeof rate !== "number" ? accrued(rate, 0, expiry) / expiry || 0 : rate;
  return {
    ...terms,
    ...market,
    expiry,
    rate: seen(market.rate),
    dividendYield: seen(market.dividendYield),
    exerciseTimes: Array.isArray(exerciseTimes) ? toCome(exerciseTimes) : exerciseTimes,
    barrier: Array.isArray(barrier?.times) ? { ...barrier, times: toCome(barrier.times) } : barrier,
  };
}

type Pricer = Pick<Valuer, "price" | "derivatives" | "profits"> & { result: PriceResult };

const asAmount = ([price, error, problem]: PricedOption): Amount | string =>
  Number.isNaN(price)
    ? typeof problem === "string"
      ? problem
      : "It has no price there."
    : amountOf(price, error);

async function pricerOf(
  engine: Engine,
  terms: Terms,
  asset: Asset,
  sticky: Sticky,
  signal?: AbortSignal,
): Promise<Pricer> {
  const contract = parseContract(contractOn(terms, asset));
  const result = await withGreeks(engine, contract, signal);
  const movedBy = async (moves: Moves): Promise<Contract> =>
    contractOn(terms, await followingItsGrid(shiftedAsset(asset, moves, sticky)));

  /** Extrapolated from two bumps, whose gap is the bound on what that leaves. */
  async function byBumps({ greek, key }: Factor): Promise<Amount[]> {
    const unit = greek === "delta" ? asset.spot : 1;
    const deviation = volatilityLevel(asset, terms.expiry) * Math.sqrt(terms.expiry);
    const share =
      greek === "delta"
        ? 2 ** Math.round(Math.log2(clamp(BUMPS.delta * deviation, 1e-4, 0.1)))
        : greek === "vega"
          ? BUMPS.vega
          : BUMPS.rate;
    const contracts = await Promise.all([0, 1, -1, 2, -2].map((side) => movedBy({ [key]: side * share })));
    const figures = (await priceEach(engine, contracts, signal, BUMPED_TOLERANCE * terms.strike)).map(
      asAmount,
    );
    if (figures.some((figure) => typeof figure === "string")) return [];
    const [middle, ...sides] = figures as Amount[];
    const [narrow, wide] = [1, 2].map((widening) => {
      const [[up, down], bump] = [sides.slice(2 * widening - 2), widening * share * unit];
      return [
        weighted([0.5 / bump, up], [-0.5 / bump, down]),
        weighted([bump ** -2, up], [bump ** -2, down], [-2 / bump ** 2, middle]),
      ];
    });
    return narrow.slice(0, greek === "delta" ? 2 : 1).map(({ value, floor }, k) => {
      const gap = (value - wide[k].value) / 3;
      return amountOf(value + gap, floor + Math.abs(gap));
    });
  }

  function derivativesAlong(factor: Factor): Amount[] | Promise<Amount[]> {
    const { greek, of } = factor;
    const isHeld = !asset.grid || greek === "theta" || (greek === "delta" && sticky === "table");
    const isOwn = isHeld && greek !== "dividend" && (greek !== "rho" || of === asset.currency);
    const names = (greek === "delta" ? [greek, "gamma"] : [greek]) as (keyof AllGreeks)[];
    return isOwn
      ? names.map((name) => amountOf(result.greeks[name] ?? 0, result.greekErrors[name]))
      : byBumps(factor);
  }

  return {
    result,
    price: amountOf(result.price, result.errorEstimate),
    derivatives: (factors) => mapConcurrently(factors, 1, async (factor) => derivativesAlong(factor)),
    async profits(markets) {
      const stages = await mapConcurrently(
        [{ moves: {}, years: 0 }, ...markets],
        1,
        async ({ moves, years }) => {
          while (eventLoop.isStarved()) await eventLoop.pause();
          // Curves that were made flat must not be, where a part of them passes.
          const moved = await followingItsGrid(shiftedAsset(asset, moves, sticky));
          const own = contractOn(terms, moved);
          return stagesOf(years ? { ...own, ...plainMarketOf(moved, own.expiry) } : own, {
            ...UNMOVED,
            days: years * DAYS_A_YEAR,
          });
        },
      );
      const [before, ...after] = (await playedOut(engine, stages, signal)).map(asAmount);
      return after.map((each) =>
        typeof each === "string" || typeof before === "string"
          ? (each as string)
          : each.value === before.value
            ? amountOf(0)
            : change(before, each),
      );
    },
  };
}

/** A bump divides the lattice's error by itself, so bumped prices are made more exactly. As a share of the strike. */
const BUMPED_TOLERANCE = 1e-5;

/** The share of its vega that belongs to each row of a grid, if total variance runs straight between rows. */
function rowShares({ rows }: QuotedGrid, expiry: number): number[] {
  const next = rows.findIndex((row) => row.expiry >= expiry - SAME_TIME);
  if (next <= 0) return rows.map((_, k) => Number(k === (next < 0 ? rows.length - 1 : 0)));
  const [early, late] = [rows[next - 1].expiry, rows[next].expiry];
  const share = clamp((late * (expiry - early)) / (expiry * (late - early)), 0, 1);
  return rows.map((_, k) => (k === next ? share : k === next - 1 ? 1 - share : 0));
}

/**
 * While volatilities stay by strike, a plain European moves as one at its own implied volatility does, which needs no new
 * fit. A second one, at a volatility that is off by the error of the first, shows the error of each figure.
 */
async function atImpliedVolatility(
  engine: Engine,
  terms: Terms,
  asset: Asset,
  { result }: Pricer,
  signal?: AbortSignal,
): Promise<Pricer | undefined> {
  const grid = asset.grid as QuotedGrid;
  const at = (volatility: number): Asset => ({ ...asset, grid: undefined, volatility });
  const volatility = await engine
    .impliedVolatility(contractOn(terms, at(0)), result.price, { signal })
    .catch((error: unknown) => {
      if (!(error instanceof ImpliedVolatilityError)) throw error;
    });
  if (!volatility) return undefined;
  const own = await pricerOf(engine, terms, at(volatility), "strike", signal);
  const doubt =
    (result.errorEstimate + Math.abs(own.price.value - result.price)) /
      Math.abs(own.result.greeks.vega ?? 0) +
    maxOf([0, ...missesOf(grid).map(({ miss }) => Math.abs(miss))]);
  if (!(doubt < volatility / 10)) return undefined;
  const other = await pricerOf(engine, terms, at(volatility + doubt), "strike", signal);
  const doubted = (figure: Amount, twin: Amount | string): Amount =>
    widened(figure, typeof twin === "string" ? 0 : twin.value - figure.value);
  const shares = rowShares(grid, terms.expiry);
  return {
    result,
    price: doubted(amountOf(result.price), other.price),
    async derivatives(factors, paths) {
      const [first, second] = await Promise.all([own, other].map((each) => each.derivatives(factors, paths)));
      return first.map((figures, k) =>
        figures.map((figure, order) => {
          const whole = doubted(figure, second[k][order] ?? figure);
          const share = shares[grid.rows.findIndex(({ expiry }) => expiry === factors[k].expiry)] ?? 1;
          return widened(weighted([share, whole]), (share * (1 - share) * whole.value) / 2);
        }),
      );
    },
    async profits(markets, effort) {
      const [first, second] = await Promise.all([own, other].map((each) => each.profits(markets, effort)));
      return first.map((figure, k) => (typeof figure === "string" ? figure : doubted(figure, second[k])));
    },
  };
}

export async function optionValuer(
  engine: Engine,
  today: StatedMarket,
  key: string,
  given: unknown,
  sticky: Sticky,
  signal?: AbortSignal,
): Promise<Valuer> {
  const stated = (whole: StatedMarket): Promise<TradeMarket> => {
    whole.stated(key, "underlying");
    return tradeMarketOf(whole, { underlyings: [key], currency: whole.currencyOf(key) });
  };
  const [terms, { data: market, warnings }] = [parseTerms(given, today.dates), await stated(today)];
  const [asset] = market.assets;
  const inTable = await pricerOf(engine, terms, asset, sticky, signal);
  const staysByStrike = asset.grid && sticky === "strike" && isEuropeanVanilla(terms);
  const { result, ...pricer } =
    (staysByStrike && (await atImpliedVolatility(engine, terms, asset, inTable, signal))) || inTable;
  const { type, strike, expiry, exercise = "european" } = terms;
  const growth = Math.exp(accrued(asset.rate, 0, expiry));
  return {
    ...pricer,
    about: {
      ...{ kind: "option", underlying: key, spot: asset.spot, type, exercise, strike, expiry },
      ...(typeof asset.volatility === "number" && { volatility: asset.volatility }),
      method: result.run.method,
      backend: result.run.backend,
    },
    notices: [...warnings, ...(result.notices ?? [])],
    market,
    factors: riskFactorsOf(market),
    flows: [
      {
        time: expiry,
        expected: growth * result.price,
        errorEstimate: growth * boundOf(pricer.price),
        stopProbability: 1,
      },
    ],
    marketIn: async (whole) => (await stated(whole)).data,
    async valueOn({ market: { assets }, years }) {
      const figure = asAmount((await priceEach(engine, [contractOn(terms, assets[0], years)], signal))[0]);
      if (typeof figure === "string")
        throw new InputError("previous", undefined, `gives no price: ${figure}`);
      return figure;
    },
  };
}
