// What a hedge can have to say, and the returns that it takes from a history.
import { isoDate } from "../../base/calendar/dates.js";
import { percent, significant } from "../../base/common/format.js";
import { catalogue, note, warning } from "../../base/common/notices.js";

export const HEDGE_NOTICES = catalogue({
  returnsOutrankModel: warning(
    ({ model }: { model: string }) => `The returns take the place of the ${model} model.`,
    "model",
  ),
  heavyTail: warning(
    ({ field }: { field: string }) =>
      `With ${field} at 4 or less, rare jumps up carry much of the risk: the simulated deviation converges slowly, and its error is too small.`,
  ),
  riskBelowRounding: warning(
    () =>
      "The risk is next to none, so the simulated profits are mostly rounding error, which their standard errors leave out.",
  ),
  rareLosses: warning(
    (_: void, say) =>
      `The risk lies in moves so rare that the paths missed most of it: trust the residual risk, not the simulated deviation, or use more ${say("paths")}.`,
    "paths",
  ),
  negativeCapital: warning(
    () =>
      "The capital is below zero: the drift is so strong that the hedge counts on it. This is no price to sell at.",
    "drift",
  ),
  returnInterval: note(
    (
      values: { step: string } & Record<
        "steps" | "stretch" | "rebalances" | "returns" | "volatility",
        number
      >,
    ) => {
      const { step, steps, stretch, rebalances, returns, volatility } = values;
      const scaling =
        Math.abs(stretch - 1) > 0.005
          ? `, scaled by √${significant(stretch)} to fit ${rebalances} rebalances`
          : "";
      return `Interval: ${steps} ${step}${steps > 1 ? "s, overlapping" : ""}${scaling}. The ${returns} returns have a volatility of ${percent(volatility)} a year.`;
    },
  ),
  fewReturns: warning(
    ({ intervals }: { intervals: number }) =>
      `the history holds only ${intervals} separate intervals, which say little about the tails.`,
    "history",
  ),
  likelySplit: warning(
    ({ from, to, day }: { from: number; to: number; day?: number }) =>
      `the close goes from ${from} to ${to}${day === undefined ? "" : ` on ${isoDate(Math.floor(day))}`}. If that is a split, use adjusted closes.`,
    "history",
  ),
});
