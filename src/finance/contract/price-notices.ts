// What a price can warn of.
import {
  catalogue,
  type Notice,
  type Voice,
  warned,
  type Warned,
  warning,
  wordingOf,
} from "../../base/common/notices.js";

/** What would help a run that missed its tolerance. `needed` is a number of realizations, or 0 if that is unknown. */
export type Remedy = { kind: "planner" | "workLimit" | "folded" } | { kind: "realizations"; needed: number };

function advice(remedy: Remedy, say: Voice): string {
  const [nodes, batches, alpha] = ["nodes", "batches", "alpha"].map((option) => say(option));
  switch (remedy.kind) {
    case "planner":
      return `Leave ${nodes}, ${batches} and ${alpha} to the planner, or raise ${nodes} and ${batches}.`;
    case "workLimit":
      return `The planner reached its limit of work; set ${nodes} and ${batches} to go further.`;
    case "folded":
      return `The paper's processes converge slowly: use more ${nodes}, or ${say("process", "folded")}.`;
    case "realizations":
      return `Most of it is sampling error: use more ${say("realizations")}${remedy.needed > 0 ? ` (about ${remedy.needed.toPrecision(1)})` : ""}, a smaller ${alpha}, or ${say("method", "mean")}.`;
  }
}

const PLURALS: Record<string, string> = {
  rate: "rates",
  dividendYield: "yields",
  volatility: "volatilities",
};

export const PRICE_NOTICES = catalogue({
  missedTolerance: warning(
    ({ tolerance, error, remedy }: { tolerance: number; error: number; remedy?: Remedy }, say) =>
      `The tolerance of ${tolerance.toPrecision(2)} was not met: the error may be up to ${error.toPrecision(2)}.${remedy ? ` ${advice(remedy, say)}` : ""}`,
    "tolerance",
  ),
  gridDominates: warning(
    ({ share, tolerance }: { share: number; tolerance: number }, say) =>
      `Only ${(100 * share).toPrecision(2)}% of the bound is sampling error, and the rest comes from the grid and the dates of exercise. To use so many realizations well, set ${say("tolerance", tolerance)}.`,
    "tolerance",
  ),
  movedToCpu: warning(({ reason }: { reason: string }) => `The CPU took over. ${reason}`, "backend"),
  looseGreeks: warning(({ loose }: { loose: { name: string; value: number; error: number }[] }) => {
    const each = loose.map(
      ({ name, value, error }) => `${name} ${value.toPrecision(3)} may be off by ${error.toPrecision(2)}`,
    );
    return `Not every Greek is firm: ${each.join(", ")}. Greeks change abruptly next to an exercise boundary, a barrier or a date.`;
  }),
  looseVolatility: warning(
    ({ share, priceError }: { share: number; priceError: number }) =>
      `The volatility may be off by ${(100 * share).toPrecision(2)}% of itself, which is ${priceError.toPrecision(2)} in the price.`,
  ),
  likelyPercent: warning(({ field, value }: { field: string; value: number }, say) => {
    const [percent, fraction] = [value * 100, value / 100].map((x) => Number(x.toPrecision(6)));
    return `${say(field, value)} means ${percent}% a year: ${PLURALS[field]} are fractions, so ${value}% is ${fraction}.`;
  }),
});

export const wordPriceNotice = wordingOf(PRICE_NOTICES);

export const priceWarnings = (notices: Notice[]): Warned => warned(notices, wordPriceNotice);
