// What a fit can warn of.
import { significant } from "../../base/common/format.js";
import { catalogue, warning } from "../../base/common/notices.js";
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";

export const FIT_NOTICES = catalogue({
  severalMarkets: warning(
    ({ labels, chosen }: { labels: string[]; chosen: string }, say) =>
      `The file holds ${labels.join(", ")}, and a market is one of them: this is ${chosen}. Choose another with ${say("ticker")}.`,
    "ticker",
  ),
  temperedXi: warning(
    ({ wanted, xi }: { wanted: number; xi: number }) =>
      `Heston's volatility of variance, ${significant(wanted, 3)}, is too violent for a leverage to reprice the quotes, and was lowered to ${significant(xi, 3)}.`,
    "xi",
  ),
  severalFutures: warning(
    () =>
      "The expiries have different futures. The market starts at the first, and a yield carries it to the others; that is exact for Europeans only.",
  ),
  staleSpot: warning(
    ({ stated, spot }: { stated: number; spot: number }) =>
      `The spot of ${stated} is too far from the first forward for any carry, so the market takes ${Number(spot.toPrecision(7))} from that forward.`,
    "spot",
  ),
  fewQuotes: warning(
    ({ count, model }: { count: number; model: string }) =>
      `${count} quotes are too few to pin the ${model} model down: other markets would fit them as well.`,
  ),
  fewExpiries: warning(
    ({ count }: { count: number }) =>
      `${count === 1 ? "One expiry is" : "Two expiries are"} too few to tell v0, kappa and theta apart: trust only prices near these.`,
  ),
  onBound: warning(
    ({ field, value }: { field: string; value: number }) =>
      `${field} sits on its bound, at ${significant(value)}: the quotes ask for more than the model has, or leave it open.`,
  ),
  poorModel: warning(
    ({ model, poor, expiries }: { model: string; poor: number; expiries: number }) =>
      `The ${model} model misses the quotes at ${poor} of ${expiries} expiries. The local model follows them more closely.`,
    "model",
  ),
  missesInTheMoney: warning(
    (
      {
        quotes,
        insideSpread,
        hasAmericans,
        hasDividends,
      }: { quotes: number; insideSpread: number; hasAmericans: boolean; hasDividends: boolean },
      say,
    ) => {
      const remedy = hasDividends
        ? `Check the dates and amounts of ${say("dividends")}`
        : `If the stock pays cash dividends, give them with ${say("dividends")}`;
      const style = hasAmericans
        ? ""
        : `, and if the options are American, set ${say("exercise", "american")}`;
      return `Of ${quotes} quotes in the money, which the fit does not use, ${Math.round(quotes * (1 - insideSpread))} are priced outside their spreads. ${remedy}${style}.`;
    },
    "dividends",
  ),
  poorFit: warning(({ expiries }: { expiries: number[] }) => {
    const days = expiries.slice(0, 10).map((expiry) => significant(DAYS_A_YEAR * expiry, 4));
    return `The fit is poor at ${days.join(", ")}${expiries.length > 10 ? ", …" : ""} days, where the quotes disagree with their neighbours or with earlier expiries.`;
  }),
});
