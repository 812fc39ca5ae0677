// What the reader can have to say about a chain's units and market. `label` names a snapshot, in a file with several.
import { isoDate } from "../../../base/calendar/dates.js";
import { shortList } from "../../../base/common/format.js";
import { assumption, catalogue, note } from "../../../base/common/notices.js";
import { DAYS_A_YEAR } from "../../../base/calendar/day-count.js";
import { prefix } from "../../parity/notices.js";

type Lines = { lines: number[] };
type Labelled = { label: string };
type Carry = Partial<Record<"rate" | "dividendYield", number>>;

const rounded = (rate: number): string => `${Number((100 * rate).toFixed(2))}%`;

export const CHAIN_NOTICES = catalogue({
  snapshots: note(({ labels }: { labels: string[] }) => `Kept apart: ${shortList(labels)}.`),
  rowsOfHoldings: note(({ lines }: Lines) => `Rows of stocks, futures or cash: lines ${shortList(lines)}.`),
  spotsFromRows: note(
    ({ lines }: Lines) => `Spots come from the rows of stocks or futures on lines ${shortList(lines)}.`,
    "spot",
  ),
  spotUnused: note(
    ({ line }: { line: number }) => `The spot on line ${line} is not used, as it cannot be that of all.`,
    "spot",
  ),
  spotFromForwards: note(
    ({ label, spot }: Labelled & { spot: number }) =>
      `${prefix(label)}Spot: ${Number(spot.toPrecision(6))}, from the forwards.`,
    "spot",
  ),
  futureByName: note(
    (_: void, say) =>
      `The underlying is taken for a future, by its name. If it is none, set ${say("underlying", "spot")}.`,
    "underlying",
  ),
  morningSeries: note(
    ({ root, day }: { root?: string; day: number }, say) =>
      `${root} of ${isoDate(day)} is cheaper than its weekly twin by more than the spreads, so it is taken to expire at the open, 6.5 hours earlier. To keep both at the close, set ${say("close", "16:00")}.`,
    "close",
  ),
  assumedCarry: assumption(({ label, carry }: Labelled & { carry: Carry }, say) => {
    const options = Object.entries(carry).map(([name, rate]) => say(name, rate === 0 ? 0 : rounded(rate)));
    return `Assumed${label && ` for ${label}`}, as no strike has both a call and a put, and the file does not say: ${options.join(", ")}.`;
  }),
  impliedCarry: note(
    (
      values: Labelled & { carry: Carry; isFromColumn: boolean } & Record<
          "expiry" | "expiries" | "unpaired",
          number
        >,
    ) => {
      const { label, carry, isFromColumn, expiry, expiries, unpaired } = values;
      const found = Object.entries(carry).map(
        ([name, rate]) => `${name === "rate" ? "a rate" : "a yield"} of ${rounded(rate)}`,
      );
      const rest =
        unpaired > 0
          ? ` Of ${expiries} expiries, ${unpaired} had no pairs, and take the carry of their neighbours.`
          : "";
      return `${prefix(label)}Forwards come from ${isFromColumn ? "their column" : "calls and puts"}: ${found.join(" and ")} over ${Number((DAYS_A_YEAR * expiry).toFixed(2))} days.${rest}`;
    },
  ),
  strikesScaled: note(
    ({ scale }: { scale: number }, say) =>
      `Strikes are multiplied by ${scale}, which makes them fit the rest. If that is wrong, set ${say("strikeScale")}.`,
    "strikeScale",
  ),
  pricesScaled: note(
    ({ scale }: { scale: number | "spot" }, say) =>
      `Prices are multiplied by ${scale === "spot" ? "the spot, as they are in units of the underlying" : scale}. If that is wrong, set ${say("priceScale")}.`,
    "priceScale",
  ),
  expiriesAsDays: note(
    (_: void, say) =>
      `Expiries are days, since as years they would make no sense. If they are years, set ${say("expiryUnit", "years")}.`,
    "expiryUnit",
  ),
});
