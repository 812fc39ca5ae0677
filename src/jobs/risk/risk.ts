// What a book is worth, and what it gains or loses when the market moves.
import * as z from "zod/mini";
import { InputError, mustBe } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import { warned, wordingOf } from "../../base/common/notices.js";
import { parse, snapshotOf } from "../../base/common/schemas.js";
import { sumOf } from "../../base/numerics/arrays.js";
import { LANES } from "../../compute/kernel/program.js";
import { leftOutNotice, POSITION_NOTICES } from "../../data/files/positions/notices.js";
import type { Sheet } from "../../data/files/sheet.js";
import type { Engine } from "../../engine/engine-type.js";
import { internalsOf } from "../../engine/internals.js";
import { SENSITIVITIES } from "../../finance/market/factors.js";
import type { NamedMarket } from "../../finance/market/named-market.js";
import { boundOf } from "../../methods/paths/amount.js";
import { valueBook, weightOf } from "./book.js";
import { type BookEntry, entriesOf } from "./entries.js";
import { RISK_NOTICES } from "./notices.js";
import type { Portfolio, PortfolioRisk, Risk, RiskControls, RiskOptions } from "./portfolio.js";
import { boundsIn, noticesOn, reportOf } from "./report.js";
import { checkWork } from "./revalue.js";
import {
  hasShifts,
  historicalDays,
  riskOptionsSchema,
  scenariosOf,
  Underlyings,
  USUAL_SHIFTS,
} from "./risk-options.js";
import { valueRows } from "./row-block.js";
import { addPart, type BookPart, type BookPlan, emptyPart, emptySum, type Sum } from "./sums.js";
import { valueAtRisk } from "./value-at-risk.js";

/** For all products of a book together, and the least for one: on a difference, and on a day of history. A total needs few from each. */
const PATHS = { difference: [2 ** 22, 2 ** 12], day: [2 ** 16, 2 ** 8] };
const USUAL = { tolerance: 1e-3, confidence: 0.99 };
/** Of the progress, with a history: the share of the first look at it. */
const FIRST_LOOK = 0.75;

const portfolioSchema = z.object({
  trades: z.optional(
    z.custom<unknown[]>((list) => Array.isArray(list) && list.length <= LIMITS.positions, {
      error: `a list of up to ${LIMITS.positions} trades`,
    }),
  ),
  positions: z.optional(z.custom<unknown[]>(Array.isArray, { error: "the positions of a sheet" })),
  leftOut: z.optional(z.custom<unknown[]>(Array.isArray, { error: "those of a sheet" })),
});

/**
 * Values a book of trades in one market, or a sheet of positions, and values it again in full under shifts of spot,
 * volatility and time.
 *
 * @example
 * const { summary, sensitivities } = await riskOf(engine, { trades, market }, { spotShifts: [-0.1, 0.1] });
 * const { totals, scenarios } = await riskOf(engine, await loadSheet(bytes, { kind: "positions", rate: 0.04 }));
 */
export function riskOf(
  engine: Engine,
  book: Portfolio & { market: NamedMarket },
  options?: RiskOptions,
): Promise<PortfolioRisk>;
export function riskOf(engine: Engine, sheet: Pick<Sheet, "positions">, options?: RiskOptions): Promise<Risk>;
export function riskOf(
  engine: Engine,
  book: Portfolio,
  options: RiskOptions = {},
): Promise<Risk | PortfolioRisk> {
  return portfolioRisk(engine, book, options);
}

export async function portfolioRisk(
  engine: Engine,
  book: Portfolio,
  options: RiskOptions,
): Promise<PortfolioRisk> {
  const checked = parse(riskOptionsSchema, options, "options") as RiskOptions;
  if (book?.trades === undefined && !Array.isArray(book?.positions))
    throw new InputError(
      "sheet",
      book,
      'has no positions: it needs a column of quantities. Read it with kind "positions" to see what else it lacks',
    );
  const { trades, positions, leftOut } = parse(portfolioSchema, book, "portfolio") as Portfolio;
  const market = snapshotOf(book.market);
  if (trades && market === undefined) throw mustBe("market", market, "the market of the trades");
  if (checked.previous && !market)
    throw mustBe("market", market, "today's market, to set beside the earlier one");
  const own = { trades: trades?.slice(), positions, leftOut, market };
  return internalsOf(engine).supervised(checked, (controls) => riskUnder(engine, own, controls));
}

function checkSize(entries: readonly BookEntry[], { scenarios, days }: BookPlan): void {
  const [markets, products] = [
    scenarios.length + days.length,
    entries.filter(({ product }) => product).length,
  ];
  if (entries.length * markets <= LIMITS.revaluations && products * markets <= LIMITS.productRevaluations)
    return;
  const limits = `${LIMITS.revaluations} prices, or ${LIMITS.productRevaluations} of products`;
  throw new InputError(
    days.length > scenarios.length ? "history" : "spotShifts",
    markets,
    `gives ${markets} markets for ${entries.length} trades, and the limit is ${limits}: use fewer`,
  );
}

async function riskUnder(engine: Engine, portfolio: Portfolio, options: RiskOptions): Promise<PortfolioRisk> {
  const { market, trades } = portfolio;
  const {
    signal,
    onProgress,
    history,
    previous,
    tolerance,
    greeks = true,
    seed = 1,
    sticky = "strike",
    confidence = USUAL.confidence,
  } = options;
  const whole =
    market === undefined
      ? undefined
      : (await import("../../finance/market/stated-market.js")).parseStatedMarket(market, options.date);
  if (previous && whole) (await import("./explain.js")).twoDaysOf(previous, whole);
  const { entries, rows, unmatched, notices } = await entriesOf(portfolio, whole);
  const underlyings = new Underlyings(new Set(rows.map(({ underlying }) => underlying)), whole);
  const past = history && historicalDays(history, underlyings);
  const products = entries.filter(({ product }) => product).length;
  const [paths, dayPaths] = [PATHS.difference, PATHS.day].map(
    ([inAll, least]) =>
      2 **
      Math.floor(
        Math.log2(
          Math.max(
            LANES,
            Math.max(least, inAll / (products || 1)) *
              (USUAL.tolerance / (tolerance ?? USUAL.tolerance)) ** 2,
          ),
        ),
      ),
  );
  const plan: BookPlan = {
    ...{ market, previous, tolerance, seed, sticky, paths, dayPaths },
    // Not the clock's, which may move on while the book is valued.
    date: options.date ?? market?.date ?? whole?.dates.dateOf(0),
    greeks: greeks === true ? SENSITIVITIES : greeks || [],
    scenarios: scenariosOf(trades || hasShifts(options) ? options : USUAL_SHIFTS, underlyings),
    days: past?.shifts ?? [],
  };
  checkWork(
    rows.flatMap(({ contract }) => contract ?? []),
    plan.scenarios.length + plan.days.length,
  );
  checkSize(entries, plan);

  const stage = (from: number, to: number): RiskControls => ({
    signal,
    onProgress: ({ fraction, positions }) =>
      onProgress?.({ ...(positions?.length && { positions }), fraction: from + (to - from) * fraction }),
  });
  const firstLook = past && products > 0 ? FIRST_LOOK : 1;
  const ofRows = (firstLook * rows.length) / (rows.length + sumOf(entries, weightOf) || 1);
  const byCurrency =
    rows.length > 0
      ? await valueRows(engine, plan, rows, stage(0, ofRows), whole)
      : new Map<string, BookPart>();
  const book = [...byCurrency.values()].reduce(
    addPart,
    await valueBook(engine, plan, entries, stage(ofRows, firstLook)),
  );
  book.leftOut = unmatched.map(({ line }) => line);
  if (unmatched.length > 0) notices.push(leftOutNotice(unmatched));
  const report = reportOf(book, plan, byCurrency, whole);
  notices.push(...noticesOn(book, plan));
  if (byCurrency.size > 1)
    notices.push(RISK_NOTICES.severalCurrencies({ currencies: [...byCurrency.keys()].filter(Boolean) }));

  if (past) {
    let reached = firstLook;
    const look = async (some: number[], more: number): Promise<Sum[]> => {
      const again = {
        ...plan,
        scenarios: [],
        previous: undefined,
        days: some.map((day) => plan.days[day]),
        dayPaths: more,
        isTail: true,
      };
      const part = await valueBook(engine, again, entries, stage(reached, (reached += 0.8 * (1 - reached))));
      const ofTheRows = [...byCurrency.values()].map(({ days }) => ({
        ...emptyPart(again),
        days: some.map((day) => days[day]),
      }));
      return ofTheRows.reduce(addPart, part).days;
    };
    const { days, ...tail } = await valueAtRisk(
      book.days,
      { confidence, paths: dayPaths, isRough: book.isRough },
      look,
    );
    const missing = [...new Set(days.flatMap((day) => day.missing))];
    report.valueAtRisk = {
      ...boundsIn(book)({ ...emptySum(), missing }),
      ...tail,
      confidence,
      days: days.map((day, k) => ({
        date: past.dates[k],
        profit: day.value + 0,
        errorEstimate: boundOf(day),
      })),
    };
    const still = book.moved.filter((name) => !Object.hasOwn(past.shifts[0].spotShifts ?? {}, name));
    if (still.length > 0) notices.push(RISK_NOTICES.notInHistory({ names: still }));
    if (days.length * (1 - confidence) < 1 - 1e-9)
      notices.push(RISK_NOTICES.shortHistory({ days: days.length, confidence }));
  }
  onProgress?.({ fraction: 1 });
  return { ...report, ...warned(notices, wordingOf(RISK_NOTICES, POSITION_NOTICES)) };
}
