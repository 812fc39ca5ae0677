// From a table of quotes to contracts, by way of their units and their market.
import { InputError } from "../../common/errors.js";
import { significant } from "../../common/format.js";
import { unitWarnings } from "../../engine/warnings.js";
import { parseVanilla } from "../../input/parse-contract.js";
import { isFutureSymbol } from "../file-name.js";
import { refusal } from "../missing.js";
import type { FileContext } from "../row-reader.js";
import { eachOption } from "../rows.js";
import type { SheetRow } from "../sheet.js";
import type { Table } from "../table.js";
import { fitMarket, type Slice } from "./market.js";
import { type Draft, draftOf, type Holding, holdingOf } from "./quotes.js";
import { doubtsAbout } from "./sense.js";
import { slicesOf, type Snapshot, snapshotsOf, takeSpotsFrom } from "./snapshots.js";
import { settleUnits } from "./units.js";

/** Snapshots that get notes of their own. */
const MOST_NOTED = 8;

function shortList(items: readonly (string | number)[]): string {
  return (
    items.slice(0, MOST_NOTED).join(", ") +
    (items.length > MOST_NOTED ? ` and ${items.length - MOST_NOTED} more` : "")
  );
}

function giveSpots(
  snapshots: Snapshot[],
  holdings: Holding[],
  { options, spot }: FileContext,
  notes: string[],
): void {
  const labels = snapshots.map(({ label }) => label);
  if (snapshots.length > 1) notes.push(`Kept apart: ${shortList(labels)}.`);
  if (options.spot !== undefined && snapshots.length > 1) {
    const problem = `is one price, and the file has several underlyings or quote times: ${shortList(labels)}`;
    throw new InputError(
      "spot",
      options.spot,
      `${problem}. Leave it out, add a column of spots, or split the file`,
    );
  }
  const used = options.spot === undefined ? takeSpotsFrom(holdings, snapshots) : new Set<number>();
  if (used.size > 0)
    notes.push(`Spots come from the rows of stocks or futures on lines ${shortList([...used])}.`);
  if (spot && snapshots.length > 1)
    notes.push(`The spot on line ${spot.line} is not used, as it cannot be that of all.`);
  if (snapshots.length > 1) return;
  const stated = used.size === 0 ? spot : undefined;
  if (stated) notes.push(`Spot: ${stated.value}, from line ${stated.line}.`);
  for (const draft of snapshots[0].drafts) draft.spot = options.spot ?? draft.spot ?? stated?.value;
}

function describeMarket(slices: Slice[]): string[] {
  const live = slices.filter(({ expiry }) => expiry > 0);
  const fitted = live.filter(({ forward }) => forward !== undefined);
  const open = (["rate", "dividendYield"] as const).filter((name) =>
    live.some(({ given }) => given[name] === undefined),
  );
  const notes =
    live.length > 0 && live.every(({ given }) => given.spot === undefined)
      ? [`Spot: ${Number(live[0].spot.toPrecision(6))}, from the forwards.`]
      : [];
  const last = fitted.at(-1) ?? live.at(-1);
  if (open.length === 0 || !last) return notes;
  const valueOf = (name: (typeof open)[number]): string => `${Number((100 * last[name]).toFixed(2))}%`;
  if (fitted.length === 0) {
    const flags = open.map(
      (name) => `--${name === "rate" ? name : "dividend-yield"} ${last[name] === 0 ? 0 : valueOf(name)}`,
    );
    return [
      `Assumed, as no strike has both a call and a put, and neither the file nor a flag says: ${flags.join(", ")}.`,
    ];
  }
  const found = open
    .map((name) => `${name === "rate" ? "a rate" : "a yield"} of ${valueOf(name)}`)
    .join(" and ");
  const rest =
    fitted.length < live.length
      ? ` Of ${live.length} expiries, ${live.length - fitted.length} had no pairs, and take the carry of their neighbours.`
      : "";
  return [
    ...notes,
    `Forwards come from ${last.given.forward ? "their column" : "calls and puts"}: ${found} over ${significant(365 * last.expiry, 4)} days.${rest}`,
  ];
}

function finish({ row, quote, exercise, ...own }: Draft, slice: Slice, smile: number): void {
  const { type, strike, expiry } = quote;
  if (expiry < 0) return void (row.error = "expired before the quote date");
  const { spot = slice.spot, rate = slice.rate, dividendYield = slice.dividendYield } = own;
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
    quote.spot = spot;
    quote.forward = spot * Math.exp((rate - dividendYield) * expiry);
    quote.discount = Math.exp(-rate * expiry);
    if (quote.price === undefined)
      return void (row.error = "no quote: there is no bid and ask, and no last price");
    contract.volatility = undefined;
    row.contract = contract;
    row.smile = smile;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    [row.error, row.isFaulty] = [error.message, true];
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

export function readChain(table: Table, context: FileContext, notes: string[]): SheetRow[] {
  const [drafts, holdings, others]: [Draft[], Holding[], number[]] = [[], [], []];
  const rows = [
    ...eachOption(table, context, (reader, row) => {
      if (reader.isOption()) {
        const draft = draftOf(reader, row);
        if (isUsable(draft)) drafts.push(draft);
        else finish(draft, { spot: 1, rate: 0, dividendYield: 0 } as Slice, -1);
        return row;
      }
      const holding = holdingOf(reader, row.line);
      if (holding) holdings.push(holding);
      if (others.at(-1) !== row.line) others.push(row.line);
      return undefined;
    }),
  ];
  if (others.length > 0) notes.push(`Rows of stocks, futures or cash: lines ${shortList(others)}.`);
  if (drafts.length === 0) return rows;

  const [{ rate = 0, dividendYield = 0 }] = drafts;
  notes.push(...unitWarnings({ rate, dividendYield }).map((warning) => `Warning: ${warning}`));
  const snapshots = snapshotsOf(drafts, context.clock);
  giveSpots(snapshots, holdings, context, notes);
  settleUnits(drafts, snapshots, context.options, context.isCoin, notes);
  const markets = snapshots.map(({ drafts: own, underlying = "" }) =>
    fitMarket(slicesOf(own), context.name.isFuture || isFutureSymbol(underlying)),
  );
  const hasQuotes = drafts.some(({ quote }) => quote.price !== undefined && quote.expiry > 0);
  if (hasQuotes && !markets.some(Boolean))
    throw refusal(["spot"], table, "No strike has both a call and a put to imply it.");

  let [smile, warned] = [0, 0];
  snapshots.forEach(({ drafts: own, label }, index) => {
    const slices = markets[index];
    const prefix = label && `${label}: `;
    if (!slices) {
      for (const { row, quote } of own) {
        row.isFaulty = quote.price !== undefined && quote.expiry > 0;
        row.error = row.isFaulty
          ? `spot is missing${label && ` for ${label}`}: add a row for the underlying, or a column of spots`
          : "no quote, or no time left";
      }
      return;
    }
    if (index < MOST_NOTED)
      notes.push(
        ...describeMarket(slices).map((note) =>
          note.startsWith("Assumed") && label ? note.replace(",", ` for ${label},`) : prefix + note,
        ),
      );
    const doubts = warned < MOST_NOTED ? doubtsAbout(slices) : [];
    warned += doubts.length;
    notes.push(...doubts.map((doubt) => `Warning: ${prefix}${doubt}.`));
    slices.forEach((slice, k) => {
      if (slice.drafts[0].expiryKey !== slices[k - 1]?.drafts[0].expiryKey) smile++;
      for (const draft of slice.drafts) finish(draft, slice, smile);
    });
  });
  return rows;
}
