// What a risk report can warn of.
import { percent } from "../../base/common/format.js";
import { catalogue, type Notice, warning } from "../../base/common/notices.js";
import { wordPriceNotice } from "../../finance/contract/price-notices.js";

/** A price's warning, or the message of its error. */
export type Trouble = Notice | string;

export const RISK_NOTICES = catalogue({
  positionsLacking: warning(
    ({ failed, all, first }: { failed: number; all: number; first: { line: number; name: string }[] }) => {
      const names = first.map(({ line, name }) => `line ${line}${name && ` (${name})`}`).join(", ");
      return `The totals and scenarios lack ${failed} of ${all} positions, which could not be valued: ${names}${failed > first.length ? ", …" : "."}`;
    },
  ),
  troubleInScenarios: warning(
    ({ count, line, trouble }: { count: number; line: number; trouble: Trouble }, say) =>
      `${count} of the positions had a problem in some scenario, as on line ${line}: ${typeof trouble === "string" ? trouble : wordPriceNotice(trouble, say)}`,
  ),
  severalCurrencies: warning(
    ({ currencies }: { currencies: string[] }) =>
      `The positions are in ${currencies.join(", ")}, which are not converted: read each currency's profit apart, and not their sum.`,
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
