// What a risk report can warn of.
import { percent, shortList, significant } from "../../base/common/format.js";
import { catalogue, type Notice, warning } from "../../base/common/notices.js";
import { wordPriceNotice } from "../../finance/contract/price-notices.js";

/** A price's warning, or the message of its error. */
export type Trouble = Notice | string;

export const RISK_NOTICES = catalogue({
  positionsLacking: warning(
    ({
      failed,
      all,
      first,
      value,
    }: {
      failed: number;
      all: number;
      value?: number;
      first: { line: number; name: string }[];
    }) => {
      const names = first.map(({ line, name }) => `line ${line}${name && ` (${name})`}`).join(", ");
      return `The totals and scenarios lack ${failed} of ${all} positions, which could not be valued: ${names}${failed > first.length ? ", …" : "."}${value ? ` They are left out, and worth ${significant(value, 8)} in the file.` : ""}`;
    },
  ),
  troubleInScenarios: warning(
    ({ count, line, trouble }: { count: number; line: number | string; trouble: Trouble }, say) =>
      `${count} of the positions had a problem in some scenario, as ${typeof line === "number" ? "on line" : "for"} ${line}: ${typeof trouble === "string" ? trouble : wordPriceNotice(trouble, say)}`,
  ),
  severalCurrencies: warning(
    ({ currencies }: { currencies: string[] }) =>
      `The positions are in ${currencies.join(", ")}, which are not converted: read each currency's profit apart, and not their sum.`,
  ),
  quantityFromRow: warning(
    ({ names }: { names: (string | number)[] }) =>
      `A broker's row carries the id of ${shortList(names)}, so the row's quantity counts, and the trade's own does not.`,
  ),
  notInHistory: warning(
    ({ names }: { names: string[] }) =>
      `The history lacks ${shortList(names)}, so value at risk holds ${names.length === 1 ? "it" : "them"} still.`,
    "history",
  ),
  shortHistory: warning(
    ({ days, confidence }: { days: number; confidence: number }) =>
      `${days} days are too few for a confidence of ${percent(confidence)}: value at risk is only the worst of them.`,
    "history",
  ),
  statedVolatility: warning(
    ({ volatility }: { volatility: number }, say) =>
      `The mark has no time value, so it implies no volatility. Greeks and scenarios use ${percent(volatility)}; to choose another, set ${say("volatility")}.`,
    "volatility",
  ),
  largeVolatilityShift: warning(
    ({ shift }: { shift: number }) =>
      `A volatility shift of ${shift} adds ${100 * shift} points: shifts are fractions.`,
    "volatilityShifts",
  ),
});
