// Each option takes its spot from its own row, or from the rest of the file.
import { groupBy } from "../../../base/common/collections.js";
import { InputError, mustBe } from "../../../base/common/errors.js";
import { median } from "../../../base/numerics/statistics.js";
import { attempt, type OpenFile } from "../fields/row.js";
import { tickerOf } from "../listings.js";
import { POSITION_NOTICES } from "./notices.js";
import type { PositionOnLine } from "./reconcile.js";

/** A call and a put of one strike and expiry are the forward between them. */
function spotByParity(group: PositionOnLine[], { options }: OpenFile): number | undefined {
  const marked = group.filter(
    ({ position }) => position.kind === "option" && position.mark && !position.error,
  );
  const terms = marked.flatMap(({ line: { row }, position: { strike = NaN, mark = NaN } }) => {
    const found = attempt(row.entry, () => ({
      type: row.type(),
      years: row.term().years,
      strike,
      mark,
      row,
    }));
    return "error" in found ? [] : found;
  });
  const spots = groupBy(terms, ({ strike, years }) => `${strike} ${years}`).flatMap((twins) => {
    const [call, put] = ["call", "put"].map((wanted) => twins.find(({ type }) => type === wanted));
    if (!call || !put) return [];
    const [cash, stock] = (["rate", "dividendYield"] as const).map((role) =>
      Math.exp(-(options[role] ?? call.row.numberIfAny(role) ?? 0) * call.years),
    );
    return (call.mark - put.mark + call.strike * cash) / stock;
  });
  return median(spots) > 0 ? median(spots) : undefined;
}

export function giveSpots(held: PositionOnLine[], file: OpenFile): void {
  const { options, spot: stated, note } = file;
  const named = [...new Set(held.map(({ position }) => position.underlying).filter(Boolean))];
  const single = options.spot ?? options.market?.spot;
  if (single !== undefined && named.length > 1) {
    const problem = `is that of one underlying, and the file has ${named.slice(0, 8).join(", ")}`;
    if (options.market) throw new InputError("market", undefined, `${problem}: split the file`);
    throw new InputError(
      "spot",
      single,
      `${problem}. Give each its own, as in --spot ${named[0]}=100,${named[1]}=50`,
    );
  }
  if (options.dividends && named.length > 1)
    throw new InputError(
      "dividends",
      options.dividends,
      "are those of one stock, and the file has several: split it, or add a column of dividends",
    );
  const [given, ofMarket] = [options.spots, options.marketSpots].map(
    (spots = {}) => new Map(Object.entries(spots).map(([ticker, spot]) => [tickerOf(ticker), spot])),
  );
  const stray = [...given.keys()].find((ticker) => !named.includes(ticker));
  if (stray !== undefined)
    throw mustBe("spot", stray, `for one of the file's underlyings: ${named.slice(0, 20).join(", ")}`);
  if (named.length === 1) for (const { position } of held) position.underlying = named[0];
  for (const group of groupBy(held, ({ position }) => position.underlying)) {
    const { underlying } = group[0].position;
    const forced = given.get(underlying) ?? single ?? ofMarket.get(underlying);
    const priced = group.map(({ position }) => position).filter(({ spot }) => spot);
    // With no ticker, rows share a spot only if they all agree on it.
    const isOne = underlying !== "" || priced.every(({ spot }) => spot === priced[0].spot);
    let shared = isOne ? (priced.find(({ kind }) => kind !== "option") ?? priced[0])?.spot : undefined;
    if (forced === undefined && priced.length === 0) {
      shared = (named.length <= 1 ? stated?.value : undefined) ?? spotByParity(group, file);
      if (shared)
        note(
          POSITION_NOTICES.assumedSpot({
            spot: shared,
            underlying,
            line: shared === stated?.value ? stated.line : undefined,
          }),
        );
    }
    for (const { position } of group) {
      position.spot = forced ?? position.spot ?? shared;
      if (!isOne && position.spot !== undefined) position.underlying = `spot ${position.spot}`;
    }
  }
}
