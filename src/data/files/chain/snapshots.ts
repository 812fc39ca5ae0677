// Sorts quotes into snapshots, each of one underlying at one time, and those into slices of one expiry.
import { groupBy } from "../../../base/common/collections.js";
import type { Clock } from "../../../base/calendar/clock.js";
import { isoDate } from "../../../base/calendar/dates.js";
import { clockText } from "../../../base/calendar/times.js";
import type { Draft, Holding } from "./quotes.js";

export interface QuoteSet {
  drafts: Draft[];
  underlying?: string;
  /** For notes. Empty if the file has no other. */
  label: string;
}

/** Spots further apart than these ratios belong to different underlyings. The second is for those of single expiries. */
const SAME_SPOT = { shared: 1.01, forward: 1.15 };

/** SPXW and SPX, or XYZ1 and XYZ, are series on one underlying. */
function mergeSeries(drafts: Draft[]): void {
  const tickers = new Set(drafts.map(({ quote }) => quote.underlying));
  if (tickers.size === 1) return;
  const named = [...tickers].filter(Boolean);
  for (const { quote, root } of drafts) {
    if (named.length === 1) quote.underlying ??= named[0];
    const base = root && quote.underlying?.replace(/(?<=.{3})(?:PM|[WPQ\d])$/, "");
    if (base && tickers.has(base)) quote.underlying = base;
  }
}

/** Stamps that differ from row to row mean several snapshots only if one option is quoted at several of them. */
function splitWhereRepeated(drafts: Draft[], keyOf: (draft: Draft) => number | undefined): Draft[][] {
  const parts = groupBy(drafts, keyOf);
  if (parts.length === 1) return parts;
  const options = new Set(
    drafts.map(({ quote, expiryKey, root }) => `${root} ${quote.type} ${quote.strike} ${expiryKey}`),
  );
  return options.size < 0.75 * drafts.length ? parts : [drafts];
}

/** Where nothing names the underlying, its spot must. */
function splitBySpot(drafts: Draft[]): Draft[][] {
  const spots = [...new Set(drafts.flatMap(({ spot }) => spot ?? []))].sort((a, b) => a - b);
  if (spots.length < 2) return [drafts];
  const areForwards = groupBy(drafts, ({ spot }) => spot).every((part) =>
    part.every(({ expiryKey }) => expiryKey === part[0].expiryKey),
  );
  const ratio = SAME_SPOT[areForwards ? "forward" : "shared"];
  let level = 0;
  const levels = new Map(
    spots.map((spot, i) => [spot, i > 0 && spot > ratio * spots[i - 1] ? ++level : level]),
  );
  return groupBy(drafts, ({ spot }) => levels.get(spot ?? spots[0])).flatMap((part) =>
    splitWhereRepeated(part, ({ spot }) => spot),
  );
}

export function snapshotsOf(drafts: Draft[], clock: Clock): QuoteSet[] {
  mergeSeries(drafts);
  const dayOf = ({ stamp }: Draft): number | undefined => stamp && clock.dayOf(stamp);
  const parts = groupBy(drafts, ({ quote }) => quote.underlying)
    .flatMap((part) => groupBy(part, dayOf))
    .flatMap((part) => splitWhereRepeated(part, ({ stamp }) => stamp?.time?.minutes))
    .flatMap((part) => (part[0].quote.underlying === undefined ? splitBySpot(part) : [part]));
  const namers: ((draft: Draft) => string | undefined)[] = [
    ({ quote, spot }) => quote.underlying ?? (spot === undefined ? undefined : `spot ${spot}`),
    ({ stamp }) =>
      stamp && `${isoDate(Math.round(stamp.day))}${stamp.time ? ` ${clockText(stamp.time.minutes)}` : ""}`,
  ];
  const distinctive = namers.filter((nameOf) => new Set(parts.map(([first]) => nameOf(first))).size > 1);
  return parts.map((part) => ({
    drafts: part,
    underlying: part[0].quote.underlying,
    label: distinctive.flatMap((nameOf) => nameOf(part[0]) ?? []).join(" "),
  }));
}

/** Series that expire on one day can do so at different hours, so each has its own slice. */
export function slicesOf(drafts: Draft[]): Draft[][] {
  return groupBy(drafts, ({ expiryKey }) => expiryKey)
    .flatMap((part) => groupBy(part, ({ root }) => root))
    .sort((a, b) => a[0].quote.expiry - b[0].quote.expiry);
}

/** Gives options without a spot that of their stock's row, or of the first future that outlasts them. */
export function takeSpotsFrom(holdings: Holding[], snapshots: QuoteSet[]): Set<number> {
  const byTicker = new Map<string, Holding[]>();
  for (const holding of holdings)
    for (const ticker of holding.tickers)
      if (!byTicker.get(ticker)?.push(holding)) byTicker.set(ticker, [holding]);
  const used = new Set<number>();
  for (const { drafts, underlying } of snapshots) {
    const day = drafts[0].stamp?.day;
    const named =
      underlying === undefined
        ? holdings.slice(0, holdings.length === 1 ? 1 : 0)
        : (byTicker.get(underlying) ?? []);
    const own = named
      .filter((holding) => (holding.day ?? day) === day)
      .sort((a, b) => (a.expiryKey ?? -1) - (b.expiryKey ?? -1));
    for (const draft of own.length > 0 ? drafts : []) {
      const holding =
        own.find(({ expiryKey = Infinity }) => expiryKey >= draft.expiryKey) ?? own[own.length - 1];
      if (draft.spot === undefined) used.add(holding.line);
      draft.spot ??= holding.price;
    }
  }
  return used;
}
