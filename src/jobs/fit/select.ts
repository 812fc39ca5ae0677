// Chooses the quotes that a fit uses, and counts why the others are left out.
import { groupBy } from "../../base/common/collections.js";
import { InputError, mustBe } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import type { Notice } from "../../base/common/notices.js";
import { median } from "../../base/numerics/statistics.js";
import type { Sheet, SheetRow } from "../../data/files/sheet.js";
import { fitsColumns, termsOf } from "../../data/sheets/value-in-columns.js";
import type { Engine } from "../../engine/engine-type.js";
import { dividendsUntil } from "../../finance/contract/dividends.js";
import { forwardOf as forwardUnder } from "../../finance/contract/forward.js";
import type { PriceOptions } from "../../finance/input/options.js";
import type { Contract } from "../../finance/models/registry.js";
import type { Expiry, FitTarget } from "../../finance/surface/targets.js";
import { scatterOf, withoutArbitrage, withoutCalendarArbitrage } from "./neighbours.js";
import { FIT_NOTICES } from "./notices.js";

export interface LeftOut {
  /** Of another underlying or quote time. */
  otherMarket: number;
  unreadable: number;
  expired: number;
  inTheMoney: number;
  /** No price, or an ask alone. */
  noBid: number;
  /** The bid is above the ask. */
  crossed: number;
  /** Only a last price, where the expiry has live quotes. */
  stale: number;
  /** No volatility gives the price, or it breaks a bound that neighbouring strikes or expiries set. */
  arbitrage: number;
}

type Priced = SheetRow & { contract: Contract };

/** Deviations in the money up to which a quote stands in for a missing twin: with both types in the expiry, and with one. */
const DEPTH = { mixed: 0.5, oneType: 2 };
/** A narrow spread counts as at least this share of its expiry's median, and this many points. */
const LEAST_NOISE = { share: 0.25, points: 1e-4 };
/** For quotes that are too few to show their own scatter. */
const USUAL_NOISE = 1e-3;

/** The rows of one underlying at one time: those that `ticker` names or else the first, at their latest date. */
export function snapshotOf(
  { rows }: Sheet,
  ticker: string | undefined,
  warn: (notice: Notice) => void,
): SheetRow[] {
  const labelOf = ({ listing, quote }: SheetRow): string => listing?.snapshot || (quote?.underlying ?? "");
  const snapshots = groupBy(
    rows.filter(({ contract }) => contract),
    labelOf,
  ).map(([first]) => first);
  const labels = snapshots.map(labelOf).slice(0, 12);
  const wanted = ticker?.trim().toUpperCase() ?? snapshots[0]?.quote?.underlying;
  const named = snapshots.filter(
    (row) => row.quote?.underlying === wanted || labelOf(row).toUpperCase() === wanted,
  );
  if (ticker !== undefined && named.length === 0)
    throw mustBe(
      "ticker",
      ticker,
      labels.some(Boolean) ? `one of ${labels.join(", ")}` : "left out, as the file names no underlying",
    );
  if (snapshots.length <= 1) return rows;
  const chosen = named.reduce((a, b) => ((b.listing?.date ?? "") > (a.listing?.date ?? "") ? b : a));
  if (ticker === undefined || named.length > 1)
    warn(FIT_NOTICES.severalMarkets({ labels, chosen: labelOf(chosen) }));
  return rows.filter((row) =>
    row.listing ? labelOf(row) === labelOf(chosen) : row.quote?.underlying === chosen.quote?.underlying,
  );
}

function forwardOf(contract: Contract): number {
  const { spot, expiry, underlying, dividends = [] } = contract;
  return underlying === "future"
    ? spot
    : forwardUnder({ ...contract, dividends: dividendsUntil(dividends, expiry) }, expiry);
}

const isOut = ({ contract }: Priced): boolean =>
  (contract.type === "call") === contract.strike >= forwardOf(contract);
export const isLive = ({ quote }: SheetRow): boolean =>
  (quote?.bid ?? 0) > 0 && (quote?.ask ?? 0) >= (quote?.bid ?? 0);

function faultOf(row: SheetRow, hasLiveQuotes: boolean): keyof LeftOut | undefined {
  const { bid, ask, priceSource } = row.quote ?? {};
  if (bid !== undefined && ask && bid > ask) return "crossed";
  if (!row.contract || (ask && !bid && priceSource === "mid")) return "noBid";
  return hasLiveQuotes && priceSource === "last" ? "stale" : undefined;
}

/** The volatilities of each row's price, bid and ask. A book's rows have their own. */
async function volatilitiesOf(engine: Engine, rows: Priced[], { signal }: PriceOptions): Promise<number[][]> {
  if (rows.length === 0 || !rows[0].quote) return rows.map(({ contract }) => [contract.volatility as number]);
  const live = rows.filter(isLive);
  const solve = async (some: Priced[], side: "price" | "bid" | "ask"): Promise<Iterator<number, number>> => {
    const columns = {
      ...termsOf(some.map(({ contract }) => contract)),
      price: some.map(({ quote }) => quote?.[side] as number),
    };
    return (
      some.length > 0 ? (await engine.impliedVolatilityColumns(columns, { signal })).impliedVolatility : []
    ).values() as Iterator<number, number>;
  };
  const [mids, bids, asks] = [await solve(rows, "price"), await solve(live, "bid"), await solve(live, "ask")];
  return rows.map((row) => (isLive(row) ? [mids, bids, asks] : [mids]).map((values) => values.next().value));
}

function weigh(expiries: Expiry[]): void {
  const halfOf = ({ band }: FitTarget): number[] => (band ? [(band[1] - band[0]) / 2] : []);
  const halves = expiries.flatMap(({ targets }) => targets.flatMap(halfOf));
  // Among quotes with spreads, one without is no better than the wide ones.
  const unknown = halves.length > 0 ? 3 * median(halves) : 2 * scatterOf(expiries) || USUAL_NOISE;
  for (const { targets } of expiries) {
    const least = Math.max(LEAST_NOISE.points, LEAST_NOISE.share * median(targets.flatMap(halfOf)) || 0);
    for (const target of targets)
      target.noise = Math.max(target.band ? least : LEAST_NOISE.points, halfOf(target)[0] ?? unknown);
  }
}

export async function selectQuotes(
  engine: Engine,
  rows: SheetRow[],
  options: PriceOptions,
): Promise<{ expiries: Expiry[]; leftOut: LeftOut }> {
  const leftOut = {
    otherMarket: 0,
    unreadable: 0,
    expired: 0,
    inTheMoney: 0,
    noBid: 0,
    crossed: 0,
    stale: 0,
    arbitrage: 0,
  };
  const leaveOut = (reason?: keyof LeftOut | false): boolean => Boolean(reason && ++leftOut[reason]);
  const termsOfRow = ({ quote, contract }: SheetRow): Partial<Pick<Contract, "type" | "strike" | "expiry">> =>
    quote ?? contract ?? {};
  const readable = rows.filter((row) => {
    const isPlain =
      !row.contract || (fitsColumns(row.contract) && (row.quote || !row.contract.dividends?.length));
    return !leaveOut(
      row.isFaulty || !isPlain ? "unreadable" : !((termsOfRow(row).expiry as number) > 0) && "expired",
    );
  });
  // Quotes of one expiry can be stamped minutes apart.
  const expiryOf = (row: SheetRow): unknown =>
    row.smile === undefined ? `${termsOfRow(row).expiry}` : row.smile;
  const groups = groupBy(readable, expiryOf);
  if (groups.length > LIMITS.fitExpiries || readable.length > LIMITS.fitQuotes) {
    const limits = `${LIMITS.fitQuotes} quotes and ${LIMITS.fitExpiries} expiries`;
    throw new InputError(
      "file",
      undefined,
      `has ${readable.length} quotes at ${groups.length} expiries, and a fit takes at most ${limits}: leave some out`,
    );
  }
  const candidates = groups.flatMap((group) => {
    const hasLiveQuotes = group.filter(isLive).length >= 3;
    const listed = new Set(group.map(termsOfRow).map(({ type, strike }) => `${type}${strike}`));
    return group.filter((row): row is Priced => {
      const { type, strike } = termsOfRow(row);
      const hasTwin = listed.has(`${type === "call" ? "put" : "call"}${strike}`);
      return !leaveOut(
        row.contract && hasTwin && !isOut(row as Priced) ? "inTheMoney" : faultOf(row, hasLiveQuotes),
      );
    });
  });
  const volatilities = await volatilitiesOf(engine, candidates, options);
  const solved = candidates
    .map((row, i) => ({ row, found: volatilities[i] }))
    .filter(({ found }) => !leaveOut(!(found[0] > 0) && "arbitrage"));
  const expiries = groupBy(solved, ({ row }) => expiryOf(row)).map((group): Expiry => {
    const contracts = group.map(({ row }) => row.contract);
    const [{ type: firstType }] = contracts;
    const expiry = median(contracts.map((contract) => contract.expiry));
    const forward = median(contracts.map(forwardOf));
    const depth =
      DEPTH[contracts.every(({ type }) => type === firstType) ? "oneType" : "mixed"] * Math.sqrt(expiry);
    const targets = group.flatMap(({ row, found: [volatility, bid, ask] }): FitTarget[] => {
      const { type, strike, exercise } = row.contract;
      const moneyness = Math.log(strike / forward);
      if (leaveOut(row.quote && !isOut(row) && Math.abs(moneyness) > depth * volatility && "inTheMoney"))
        return [];
      const band: FitTarget["band"] = ask > 0 ? [bid || 1e-6, ask] : undefined;
      return [
        {
          type,
          strike,
          isAmerican: exercise === "american",
          moneyness,
          volatility,
          band,
          offset: 0,
          noise: 1,
        },
      ];
    });
    const discount = Math.exp(-median(contracts.map(({ rate }) => rate as number)) * expiry);
    return { expiry, forward, discount, targets: targets.sort((a, b) => a.strike - b.strike) };
  });
  const used: Expiry[] = [];
  for (const each of expiries.sort((a, b) => b.expiry - a.expiry)) {
    const targets = withoutArbitrage({ ...each, targets: withoutCalendarArbitrage(each, used) });
    leftOut.arbitrage += each.targets.length - targets.length;
    if (targets.length > 0) used.unshift({ ...each, targets });
  }
  weigh(used);
  return { expiries: used, leftOut };
}
