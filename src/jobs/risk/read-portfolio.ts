// One book from files of any kind: portfolios, term sheets, sheets of notes and brokers' positions.
import { momentOf } from "../../base/calendar/spans.js";
import { InputError, mustBe } from "../../base/common/errors.js";
import { paced } from "../../base/common/event-loop.js";
import { hashOf } from "../../base/common/hash.js";
import type { Notice } from "../../base/common/notices.js";
import { isObject } from "../../base/common/schemas.js";
import { decode, isArchive } from "../../data/files/formats/decode.js";
import {
  BadLine,
  checkNoRepeats,
  looksLikeJson,
  parseJson,
  withRepeatsMarked,
} from "../../data/files/formats/json-text.js";
import { type QuoteFile, type QuoteOptions, QuoteTable } from "../../data/files/market/quote-table.js";
import { type Closes, readCloses } from "../../data/files/market/read-closes.js";
import { namesAProduct, readNoteSheet } from "../../data/files/note-sheet.js";
import { POSITION_NOTICES } from "../../data/files/positions/notices.js";
import { openAnySheet } from "../../data/files/read-sheet.js";
import type { Position, SheetOptions } from "../../data/files/sheet.js";
import type { Market } from "../../finance/market/market.js";
import type { NamedAsset, NamedMarket } from "../../finance/market/named-market.js";
import { NAMED_PRODUCTS } from "../../finance/products/catalogue.js";
import { historyOf } from "../market/closes.js";
import type { Portfolio, RiskOptions, Trade } from "./portfolio.js";
import { messageOfRefusal } from "./valuer.js";

export interface PortfolioFile extends Portfolio {
  positions: Position[];
  /** On how the files were read. */
  notices: Notice[];
}

/** How to read the files, and a market that outranks theirs. */
export interface PortfolioOptions extends Omit<SheetOptions, "kind" | "name" | "market" | "marketSpots"> {
  market?: NamedMarket;
}

type Fields = Record<string, unknown>;

const isTrade = (entry: unknown): boolean =>
  isObject(entry) &&
  (isObject(entry.product) ||
    (isObject(entry.contract) && typeof entry.underlying === "string") ||
    [...NAMED_PRODUCTS, { kind: "script" }].some(({ kind }) => kind === entry.kind));

function tradeIn(entry: unknown, markets: NamedMarket[]): unknown {
  if (entry instanceof BadLine) return { error: mustBe("line", entry.text, "valid JSON").message };
  if (!isObject(entry)) return entry;
  try {
    checkNoRepeats(entry);
  } catch (error) {
    return { id: entry.id, error: messageOfRefusal(error) };
  }
  const { market, date, ...trade } = entry;
  if (isObject(market)) markets.push({ ...market, ...(typeof date === "string" && { date }) });
  if (trade.product !== undefined || trade.kind === undefined || trade.underlying !== undefined) return trade;
  const { id, name, quantity, ...product } = trade;
  return { id, name, quantity, product };
}

/** Undefined for a file that holds no trades. The markets that it has go to `markets`. */
async function tradesIn(
  file: QuoteFile,
  options: PortfolioOptions,
  markets: NamedMarket[],
  notices: Notice[],
): Promise<unknown[] | undefined> {
  const own: Notice[] = [];
  const text = isArchive(file.data) ? "" : decode(file.data, options.encoding, own);
  if (looksLikeJson(text)) {
    const json = parseJson(withRepeatsMarked(text));
    const hasTrades =
      isObject(json) &&
      Array.isArray(json.trades) &&
      (json.market !== undefined || json.trades.some(isTrade) || Object.keys(json).length === 1);
    const entries = (hasTrades ? json.trades : [json].flat()) as unknown[];
    if (!hasTrades && !entries.some(isTrade)) return undefined;
    if (hasTrades) {
      const { trades: _, ...rest } = json as Fields;
      checkNoRepeats(rest);
      // It may stand there as a whole market.json.
      const stored = isObject(rest.market) && isObject(rest.market.market) ? rest.market : rest;
      tradeIn({ market: stored.market, date: stored.date }, markets);
    }
    notices.push(...own);
    return entries.map((entry) => tradeIn(entry, markets));
  }
  if (text !== "" && !text.split("\n", 50).some((line) => namesAProduct(line.split(/[,;\t|]/))))
    return undefined;
  const told: Notice[] = [];
  const table = await QuoteTable.load(file, options, told).catch((error: unknown) => {
    if (text !== "" || !(error instanceof InputError)) throw error;
  });
  if (!table || !namesAProduct(table.header)) return undefined;
  notices.push(...told);
  return paced(readNoteSheet(table));
}

function spotsIn(market: NamedMarket): Record<string, number> {
  const spots = [market, ...(Array.isArray(market.assets) ? (market.assets as NamedAsset[]) : [])].map(
    (asset) => [asset?.name, asset?.spot],
  );
  return Object.fromEntries(
    spots.filter(([name, spot]) => typeof name === "string" && Number(spot) > 0),
  ) as Record<string, number>;
}

/** Whether it is one asset's, as from `fitMarket`. Rows are then read in it, whatever their tickers. */
const isSingle = ({ assets, fx, rates, impliedVolatility, name }: NamedMarket): boolean =>
  (assets ?? fx ?? rates ?? impliedVolatility ?? name) === undefined;

/**
 * Reads a book for `riskOf`. Each file may be `{ trades, market }`, a list of trades or term sheets, a sheet with a row for
 * each note, or a broker's positions.
 *
 * @example
 * const book = await readPortfolio([{ name: "notes.xlsx", data: bytes }], { market });
 */
export async function readPortfolio(
  files: readonly QuoteFile[],
  { market: given, ...options }: PortfolioOptions = {},
): Promise<PortfolioFile> {
  const [trades, positions, notices, markets, statements]: [
    unknown[][],
    Position[][],
    Notice[],
    NamedMarket[],
    QuoteFile[],
  ] = [[], [], [], [], []];
  const named =
    (file: QuoteFile) =>
    (error: unknown): never => {
      const isUnnamed = files.length > 1 && error instanceof InputError && !error.problem.includes(file.name);
      throw isUnnamed
        ? new InputError(error.field, error.value, `${error.problem} (in ${file.name})`)
        : error;
    };
  for (const file of files) {
    const own = await tradesIn(file, options, markets, notices).catch(named(file));
    if (own) trades.push(own);
    else statements.push(file);
  }
  if (!given && new Set(markets.map(hashOf)).size > 1)
    throw mustBe("market", undefined, "one for the whole book, as the files have several that differ");
  const market = given ?? markets.at(0);
  const { date: ownDate, currency: _, ...single } = market ?? {};
  const inMarket =
    market && (isSingle(market) ? { market: single as Market } : { marketSpots: spotsIn(market) });
  const leftOut: Position[][] = [];
  for (const file of statements) {
    const reading = {
      ...options,
      ...inMarket,
      kind: "positions",
      name: file.name,
      date: options.date ?? ownDate ?? undefined,
    } as const;
    const sheet = await openAnySheet(file.data, reading).catch(named(file));
    positions.push(sheet.positions ?? []);
    leftOut.push(sheet.leftOut ?? []);
    // Which rows stay left out shows only when they are set beside the trades.
    notices.push(...sheet.notices.filter((notice) => !POSITION_NOTICES.notModelled.is(notice)));
  }
  const isNeeded = market && (trades.length > 0 || !isSingle(market));
  return {
    ...(trades.length > 0 && { trades: trades.flat() as Trade[] }),
    positions: positions.flat(),
    leftOut: leftOut.flat(),
    ...(isNeeded && { market }),
    notices,
  };
}

/** For the option `history` of `riskOf`: the closes of the days, up to `until`, that all assets in these files have. */
export async function readHistory(
  files: readonly (QuoteFile & { asset?: string })[],
  { until, ...options }: QuoteOptions & { until?: string } = {},
): Promise<NonNullable<RiskOptions["history"]> & { notices: Notice[] }> {
  const all: Closes = new Map();
  const notices: Notice[] = [];
  for (const file of files)
    for (const [name, closes] of readCloses(await QuoteTable.load(file, options, notices), file.asset))
      all.set(name, closes);
  return { ...historyOf(all, until === undefined ? Infinity : momentOf(until, "date").day), notices };
}
