// From a table of quotes to contracts, by way of their units and their market.
import { isoDate } from "../../../base/calendar/dates.js";
import { InputError } from "../../../base/common/errors.js";
import type { Work } from "../../../base/common/event-loop.js";
import { shortList } from "../../../base/common/format.js";
import { LIMITS } from "../../../base/common/limits.js";
import type { Notice } from "../../../base/common/notices.js";
import { dividendsUntil } from "../../../finance/contract/dividends.js";
import { forwardOf } from "../../../finance/contract/forward.js";
import { unitWarnings } from "../../../finance/contract/unit-warnings.js";
import { parseVanilla } from "../../../finance/input/parse-contract.js";
import { NOT_FOR_A_FUTURE } from "../../../finance/market/fields.js";
import { inconsistenciesIn } from "../../parity/consistency.js";
import { type ExpirySlice, impliedMarket } from "../../parity/implied-market.js";
import { settleMorningSeries } from "../../parity/morning-series.js";
import { checkMarketColumns } from "../book.js";
import { checkNeeds, type Need, refusal } from "../fields/needs.js";
import { attempt, type OpenFile, Row } from "../fields/row.js";
import { conventionsOf, isFutureSymbol } from "../listings.js";
import { FILE_NOTICES } from "../notices.js";
import type { OpenSheet, Quote, SheetRow } from "../sheet.js";
import { PRICE_ROLES } from "../tables/synonyms.js";
import type { DataRecord, Table } from "../tables/table.js";
import { CHAIN_NOTICES } from "./notices.js";
import { type Draft, draftOf, type Holding, holdingOf, type SliceMarket } from "./quotes.js";
import { type QuoteSet, slicesOf, snapshotsOf, takeSpotsFrom } from "./snapshots.js";
import { settleUnits } from "./units.js";

/** Snapshots that get notes of their own. */
const MOST_NOTED = 8;

function giveSpots(
  snapshots: QuoteSet[],
  holdings: Holding[],
  { options, spot }: OpenFile,
  notes: Notice[],
): void {
  const labels = snapshots.map(({ label }) => label);
  if (snapshots.length > 1) notes.push(CHAIN_NOTICES.snapshots({ labels }));
  if (options.spot !== undefined && snapshots.length > 1) {
    const problem = `is one price, and the file has several underlyings or quote times: ${shortList(labels)}`;
    throw new InputError(
      "spot",
      options.spot,
      `${problem}. Leave it out, add a column of spots, or split the file`,
    );
  }
  const used = options.spot === undefined ? takeSpotsFrom(holdings, snapshots) : new Set<number>();
  if (used.size > 0) notes.push(CHAIN_NOTICES.spotsFromRows({ lines: [...used] }));
  if (spot && snapshots.length > 1) notes.push(CHAIN_NOTICES.spotUnused({ line: spot.line }));
  if (snapshots.length > 1) return;
  const stated = used.size === 0 ? spot : undefined;
  if (stated) notes.push(FILE_NOTICES.spotFromLine(stated));
  for (const draft of snapshots[0].drafts) draft.spot = options.spot ?? draft.spot ?? stated?.value;
}

function describeMarket(slices: ExpirySlice[], isFuture: boolean, label: string): Notice[] {
  const live = slices.filter(({ expiry }) => expiry > 0);
  const fitted = live.filter(({ forward }) => forward !== undefined);
  const open = (["rate", "dividendYield"] as const)
    .slice(0, isFuture ? 1 : 2)
    .filter((name) => live.some(({ given }) => given[name] === undefined));
  const notes =
    live.length > 0 && live.every(({ given }) => given.spot === undefined)
      ? [CHAIN_NOTICES.spotFromForwards({ label, spot: live[0].spot })]
      : [];
  const last = fitted.at(-1) ?? live.at(-1);
  if (open.length === 0 || !last) return notes;
  const carry = Object.fromEntries(open.map((name) => [name, last[name]]));
  if (fitted.length === 0) return [CHAIN_NOTICES.assumedCarry({ label, carry })];
  const counts = { expiries: live.length, unpaired: live.length - fitted.length };
  return [
    ...notes,
    CHAIN_NOTICES.impliedCarry({
      label,
      carry,
      isFromColumn: Boolean(last.given.forward),
      expiry: last.expiry,
      ...counts,
    }),
  ];
}

/** Stands in for a row that the fit left out, so that it gets the usual error for its own numbers. */
const NO_MARKET: SliceMarket = { spot: 1, rate: 0, dividendYield: 0 };

function rowOf(draft: Draft, cells: readonly string[]): SheetRow {
  const {
    entry: {
      record: { line },
    },
    quote,
    exercise,
    market = NO_MARKET,
  } = draft;
  const { type, strike, expiry, price } = quote;
  const unquoted = { line, cells, quote, error: "no quote: there is no bid and ask, and no last price" };
  if (expiry < 0) return { line, cells, quote, error: "expired before the quote date" };
  if (typeof market === "string")
    return price === undefined ? unquoted : { line, cells, quote, error: market, isFaulty: expiry > 0 };
  const { spot = market.spot, rate = market.rate, dividendYield: income = market.dividendYield } = draft;
  const dividendYield = market.isFuture ? 0 : income;
  try {
    const contract = parseVanilla({
      type,
      exercise,
      spot,
      strike,
      expiry,
      rate,
      dividendYield,
      volatility: 0,
    });
    contract.volatility = undefined;
    if (market.isFuture) contract.underlying = "future";
    if (market.income) Object.assign(contract, market.income);
    const { priceSource, bid, ask, underlying } = quote;
    const [forward, discount] = [
      market.isFuture
        ? spot
        : forwardOf(
            { spot, rate, dividendYield, dividends: dividendsUntil(contract.dividends ?? [], expiry) },
            expiry,
          ),
      Math.exp(-rate * expiry),
    ];
    const full = { type, strike, expiry, price, priceSource, bid, ask, underlying, spot, forward, discount };
    return price === undefined
      ? { ...unquoted, quote: full, smile: market.smile, listing: market.listing }
      : { line, cells, quote: full, contract, smile: market.smile, listing: market.listing };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { line, cells, quote, error: error.message, isFaulty: true };
  }
}

/** A number that no contract can have must not reach the fit. Its row gets the usual error. */
function isUsable({ quote, spot = 1, rate = 0, dividendYield = 0 }: Draft): boolean {
  return (
    quote.strike > 0 &&
    spot > 0 &&
    Number.isFinite(quote.strike + spot + rate + dividendYield + quote.expiry + (quote.price ?? 0))
  );
}

/** Gives every draft its market. */
function* settle(
  drafts: Draft[],
  holdings: Holding[],
  table: Table,
  context: OpenFile,
  notes: Notice[],
): Work<void> {
  const [{ rate = 0, dividendYield = 0 }] = drafts;
  notes.push(...unitWarnings({ rate, dividendYield }));
  const snapshots = snapshotsOf(drafts, context.clock);
  yield;
  giveSpots(snapshots, holdings, context, notes);
  settleUnits(drafts, snapshots, context.options, context.isCoin, notes);
  let [smile, warned] = [0, 0];
  for (const [index, { drafts: own, label, underlying = "" }] of snapshots.entries()) {
    yield;
    const looksLikeFuture =
      (context.name.isFuture || isFutureSymbol(underlying)) && own[0].dividendYield === undefined;
    const isFuture = context.options.underlying ? context.options.underlying === "future" : looksLikeFuture;
    if (isFuture && !context.options.underlying) context.note(CHAIN_NOTICES.futureByName());
    if (isFuture && context.options.dividendYield)
      throw new InputError("dividendYield", context.options.dividendYield, NOT_FOR_A_FUTURE);
    for (const { root, expiryDay = 0 } of context.options.close === undefined ? settleMorningSeries(own) : [])
      context.note(CHAIN_NOTICES.morningSeries({ root, day: expiryDay }));
    const first = new Row(own[0].entry, own[0].entry.layout.sides[0], context);
    const [dividends, { multiplier }] = [first.givenDividends(), first.conventions];
    if (dividends && (isFuture || underlying !== (snapshots[0].underlying ?? "")))
      throw new InputError(
        "dividends",
        dividends,
        isFuture ? NOT_FOR_A_FUTURE : "are those of one stock, and the file has several: split it",
      );
    const { dividendModel } = context.options;
    const income = dividends && { dividends, ...(dividendModel && { dividendModel }) };
    const parts = slicesOf(own);
    const slices = impliedMarket(parts, isFuture, dividendsUntil(dividends ?? [], LIMITS.expiry));
    if (!slices) {
      for (const draft of own)
        draft.market = `spot is missing${label && ` for ${label}`}: add a row for the underlying, or a column of spots`;
      continue;
    }
    if (index < MOST_NOTED) notes.push(...describeMarket(slices, isFuture, label));
    const doubts = warned < MOST_NOTED ? inconsistenciesIn(slices, label) : [];
    warned += doubts.length;
    notes.push(...doubts);
    slices.forEach((slice, k) => {
      if (parts[k][0].expiryKey !== parts[k - 1]?.[0].expiryKey) smile++;
      const [{ stamp, expiryDay }] = parts[k];
      const market = {
        listing: {
          snapshot: label,
          date: stamp && context.clock.textOf(stamp),
          expiryDate: expiryDay === undefined ? undefined : isoDate(expiryDay),
          ...(multiplier !== undefined && { multiplier }),
        },
        spot: slice.spot,
        rate: slice.rate,
        dividendYield: slice.dividendYield,
        smile,
        isFuture,
        income,
      };
      for (const draft of parts[k]) draft.market = market;
    });
  }
  const hasQuotes = drafts.some(({ quote }) => quote.price !== undefined && quote.expiry > 0);
  if (smile === 0 && hasQuotes)
    throw refusal(["spot"], table, "No strike has both a call and a put to imply it.", snapshots.length > 1);
}

/** Whether calls beside puts, or a row for the underlying, may give the spot. */
function mayImplySpot(file: OpenFile): boolean {
  const types = new Set<string>();
  return file.table.data.some((entry) =>
    entry.layout.sides.some((side) => {
      const row = new Row(entry, side, file);
      const type = row.field("type");
      return !row.isOption() || (type && types.add(type).size === 2);
    }),
  );
}

function needsOf(file: OpenFile): Need[] {
  const lacks = {
    quotes: !PRICE_ROLES.some((role) => file.has(role)),
    spot: file.sources.lacks("spot") && !file.has("forward") && !mayImplySpot(file),
    type: file.sources.lacks("type"),
    expiry: file.sources.lacks("expiry"),
    date:
      file.expiryDates.length > 0 &&
      !(file.options.date ?? file.statedDate) &&
      !file.has("date") &&
      !file.has("days"),
  };
  return (Object.keys(lacks) as (keyof typeof lacks)[]).filter((need) => lacks[need]);
}

/** All quotes are read first, as each one's market comes from the others. Cells and contracts wait until a row is asked for. */
export function* readChain(
  context: OpenFile,
  align: (entry: DataRecord) => readonly string[],
): Work<Pick<OpenSheet, "rows" | "size">> {
  const { table, notices: notes } = context;
  checkNeeds(context, needsOf(context));
  checkMarketColumns(context);
  const roots = [
    ...new Set(
      context.symbols
        .filter((symbol) => conventionsOf(symbol.root, symbol).isAdjusted)
        .map(({ root }) => root),
    ),
  ];
  if (roots.length > 0) notes.push(FILE_NOTICES.adjustedSeries({ roots }));
  const items: (Draft | { entry: DataRecord; quote: Quote; error: string })[] = [];
  const [holdings, others]: [Holding[], number[]] = [[], []];
  for (const entry of table.data)
    for (const side of entry.layout.sides) {
      if (entry.record.line % 64 === 0) yield;
      const [row, quote, { line }] = [new Row(entry, side, context), {}, entry.record];
      const found = attempt(entry, () => (row.isOption() ? draftOf(row, entry, quote) : undefined));
      if (found) items.push("error" in found ? { ...found, entry, quote } : found);
      else {
        others.push(line);
        const holding = holdingOf(row, line);
        if (holding) holdings.push(holding);
      }
    }
  if (others.length > 0) notes.push(CHAIN_NOTICES.rowsOfHoldings({ lines: others }));
  const drafts = items.filter((item): item is Draft => "expiryKey" in item && isUsable(item));
  if (drafts.length > 0) yield* settle(drafts, holdings, table, context, notes);
  function* rows(): Generator<SheetRow> {
    for (const item of items) {
      const cells = align(item.entry);
      yield "expiryKey" in item
        ? rowOf(item, cells)
        : { line: item.entry.record.line, cells, quote: item.quote, error: item.error, isFaulty: true };
    }
  }
  return { rows: rows(), size: items.length };
}
