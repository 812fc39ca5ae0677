// The columns of the results, for a chain and for a book.
import { type Sheet, TRADER_UNITS, type ValuedRow } from "mesoprice";
import { figure, GREEK_NAMES, greekText, percent } from "../ui/format.js";

export interface Column {
  title: string;
  /** What it is sorted by. Undefined goes last. */
  key(row: ValuedRow): number | string | undefined;
  text(row: ValuedRow): string;
  /** Whether a row with an error has that in its place. */
  isResult?: boolean;
  /** With calls beside puts: whether it always shows, or only where there is room. */
  paired?: "always" | "spare";
}

function column<T extends number | string>(
  title: string,
  key: (row: ValuedRow) => T | undefined,
  write: (value: T, row: ValuedRow) => string = String,
): Column {
  return { title, key, text: (row) => (key(row) === undefined ? "" : write(key(row) as T, row)) };
}

export const termsOf = ({ quote, contract }: ValuedRow): Partial<NonNullable<ValuedRow["quote"]>> =>
  quote ?? contract ?? {};
const exact = (value: number): string => figure(value, 7);

const PAIRED: Partial<Record<string, Column["paired"]>> = {
  bid: "spare",
  ask: "spare",
  price: "always",
  "implied vol": "always",
  [TRADER_UNITS.delta.heading]: "spare",
};

export function columnsOf({ kind, columns }: Sheet): Column[] {
  const greeks = GREEK_NAMES.slice(0, kind === "chain" ? 5 : 3).map((name) =>
    column(
      TRADER_UNITS[name].heading,
      ({ result }) => result?.greeks[name],
      (value, { result }) => greekText(name, value, result?.greekErrors[name]),
    ),
  );
  const terms = [
    column("type", (row) => termsOf(row).type),
    column("strike", (row) => termsOf(row).strike, exact),
    column(
      "expiry",
      (row) => termsOf(row).expiry,
      (years, { listing }) => listing?.expiryDate ?? `${figure(365 * years)} d`,
    ),
  ];
  const line = column("line", (row) => row.line);
  const asResults = (own: Column[]): Column[] =>
    [...own, ...greeks].map((each) => ({ ...each, isResult: true }));
  if (kind === "book")
    return [
      line,
      column(columns[0] ?? "", ({ cells }) => cells[0]?.slice(0, 60)),
      ...terms,
      ...asResults([
        column(
          "price",
          ({ result }) => result?.price,
          (price) => figure(price, 6),
        ),
        column(
          "±",
          ({ result }) => result?.errorEstimate,
          (error) => figure(error, 2),
        ),
      ]),
    ];
  return [
    line,
    ...terms,
    column("bid", ({ quote }) => quote?.bid, exact),
    column("ask", ({ quote }) => quote?.ask, exact),
    column(
      "price",
      ({ quote }) => quote?.price,
      (price, { quote }) => `${exact(price)}${quote?.priceSource === "mid" ? "" : ` ${quote?.priceSource}`}`,
    ),
    ...asResults([
      column(
        "implied vol",
        (row) => row.impliedVolatility,
        (volatility) => percent(volatility, 2),
      ),
    ]),
  ].map((each) => ({ ...each, paired: PAIRED[each.title] }));
}
