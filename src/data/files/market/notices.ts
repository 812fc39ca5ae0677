// What the readers of curves, grids, correlations, dividends and histories can have to say.
import { shortList } from "../../../base/common/format.js";
import { assumption, catalogue, warning } from "../../../base/common/notices.js";

type Of = { file: string };

export const QUOTE_NOTICES = catalogue({
  olderQuotes: warning(
    ({ file, date, of }: Of & { date: string; of?: string }) =>
      `${file} has nothing${of ? ` for ${of}` : ""} on the market's date, so that of ${date} is used.`,
  ),
  cellErrors: warning(
    ({ file, cell, line }: Of & { cell: string; line: number }) =>
      `${file} has ${cell} on line ${line}. That cell, and any others whose formulas failed, count as empty.`,
  ),
  takenAsFractions: assumption(
    ({ file }: Of, say) =>
      `The rates of ${file} are taken as fractions. If they are in percent, set ${say("percent", "rate")}.`,
    "percent",
  ),
  takenAsContinuous: assumption(
    ({ file }: Of, say) =>
      `The zero rates of ${file} are taken as continuously compounded. If not, set ${say("compounding")}.`,
    "compounding",
  ),
  columnsLeft: assumption(
    ({ file, names }: Of & { names: string[] }) =>
      `These columns of ${file} are not used: ${shortList(names)}.`,
  ),
  noDividendAhead: warning(
    ({ file }: Of, say) =>
      `All dividends of ${file} are past, so the asset gets none. Add those that you expect, or set ${say("dividendYield")}.`,
  ),
  strangers: assumption(
    ({ file, names }: Of & { names: string[] }) =>
      `The market has no ${shortList(names)}, so that part of ${file} is left out.`,
  ),
});
