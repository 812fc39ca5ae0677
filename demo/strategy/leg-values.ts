// Legs as the texts that the form and the link hold.
import { type Contract, type Position, yearsBetween } from "mesoprice";
import type { Values } from "../ui/form.js";

/** What a leg may have otherwise than the strategy's market. */
const OWN_TERMS = ["rate", "dividendYield", "exercise"];
/** In the link a leg is these, between commas, and legs stand between semicolons. */
const ORDER = [
  "quantity",
  "type",
  "strike",
  "expiry",
  "price",
  "volatility",
  "paid",
  ...OWN_TERMS,
  "basis",
  "entrySpot",
];
export const MOST_LEGS = 40;

/** A leg, with the market that it was quoted in. */
export interface QuotedLeg {
  leg: Values;
  /** In days from the quote, for a strategy of another date. */
  life: string;
  market: Values;
  /** Equal for quotes on one underlying at one time. */
  origin: string;
}

/** One underlying of a file of positions. */
export interface Holding {
  market: Values;
  legs: Values[];
  remarks: readonly string[];
}

export function legsOfText(text: string): Values[] {
  const legs = text.split(";").filter((leg) => leg.trim() !== "");
  return legs.map((leg) =>
    Object.fromEntries(leg.split(",").map((value, k) => [ORDER[k], decodeCommas(value.trim())])),
  );
}

const decodeCommas = (text: string): string => text.replaceAll("~", ",");

export function textOfLegs(legs: Values[]): string {
  return legs
    .map((leg) =>
      ORDER.map((name) => (leg[name] ?? "").replace(/[,;]/g, "~"))
        .join(",")
        .replace(/,+$/, ""),
    )
    .join(";");
}

const short = (value: number): string => String(Number(value.toPrecision(8)));

/** The date, where that gives the same time; else days. */
export function expiryText(
  years: number,
  { date, expiryDate }: { date?: string; expiryDate?: string } = {},
): string {
  return date && expiryDate && Math.abs(yearsBetween(date, expiryDate) - years) < 1e-7
    ? expiryDate
    : `${short(365 * years)}d`;
}

/** A future's price has no drift, which is a yield equal to the rate. */
export function marketValues(
  { spot, rate, dividendYield = 0, underlying, exercise = "european", dividends = [] }: Contract,
  date = "",
): Values {
  const [interest, income] = [rate, underlying === "future" ? rate : dividendYield].map((value) =>
    String(Number((value as number).toFixed(8))),
  );
  const paid = dividends.map(
    (each) =>
      `${short(365 * each.time)}d:${"fraction" in each ? `${short(100 * each.fraction)}%` : each.amount}`,
  );
  return {
    spot: short(spot),
    rate: interest,
    dividendYield: income,
    exercise,
    date,
    dividends: paid.join("; "),
  };
}

/** Where a leg's own market differs from the strategy's. `basis` is its spot over the strategy's, as for a later future. */
export function ownTerms(own: Values, market: Values): Values {
  const differing = OWN_TERMS.filter((name) => own[name] !== market[name]).map((name) => [name, own[name]]);
  return {
    ...(Object.fromEntries(differing) as Values),
    ...(own.spot !== market.spot && { basis: short(Number(own.spot) / Number(market.spot)) }),
  };
}

function isPlain({
  barrier,
  payoff,
  model,
  exercise,
  rate,
  dividendYield,
  volatility,
  dividendModel,
}: Contract): boolean {
  return (
    !barrier &&
    !payoff &&
    !model &&
    exercise !== "bermudan" &&
    dividendModel !== "escrowed" &&
    [rate, dividendYield ?? 0, volatility].every((value) => typeof value === "number")
  );
}

/** One underlying's positions as a strategy, and what is to be said of those that cannot be legs. */
export function holdingOf(positions: Position[]): Holding {
  const faultOf = ({ error, contract }: Position): string | undefined =>
    error ??
    (contract && !isPlain(contract)
      ? "is no plain call or put: open the file on the Portfolio tab"
      : undefined);
  const remarks = positions.flatMap((each) =>
    faultOf(each) ? `Left out line ${each.line} (${each.name}): ${faultOf(each)}.` : [],
  );
  const usable = positions.filter((each) => !faultOf(each) && each.quantity !== 0);
  const options = usable.filter(({ contract }) => contract);
  const longest = options.toSorted((a, b) => (b.contract?.expiry ?? 0) - (a.contract?.expiry ?? 0)).at(0);
  const multiplier = longest?.multiplier ?? 100;
  const market = longest?.contract
    ? marketValues(longest.contract, longest.date)
    : { spot: String(usable[0]?.spot ?? "") };
  if (usable.length > MOST_LEGS)
    remarks.push(
      `Only the first ${MOST_LEGS} of ${usable.length} positions are legs; the Portfolio tab takes them all.`,
    );
  const legs = usable.slice(0, MOST_LEGS).map((position): Values => {
    const { contract, mark } = position;
    const shares = position.quantity * position.multiplier;
    const paid: Values = position.cost === undefined ? {} : { paid: short(position.cost / shares) };
    if (!contract) return { quantity: short(shares), type: "stock", ...paid };
    const given: Values =
      mark === undefined ? { volatility: short(contract.volatility as number) } : { price: short(mark) };
    return {
      quantity: short(shares / multiplier),
      type: contract.type,
      strike: short(contract.strike),
      expiry: expiryText(contract.expiry, position),
      ...given,
      ...paid,
      ...ownTerms(marketValues(contract), market),
    };
  });
  return { market: { ...market, multiplier: String(multiplier) }, legs, remarks };
}
