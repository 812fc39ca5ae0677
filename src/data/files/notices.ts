// What the reader can have to say about a file.
import { CLOCK_NOTICES } from "../../base/calendar/clock-notices.js";
import { type DateOrder, isoDate } from "../../base/calendar/dates.js";
import { clockText } from "../../base/calendar/times.js";
import { shortList } from "../../base/common/format.js";
import {
  assumption,
  catalogue,
  FLAG_VOICE,
  note,
  type Notice,
  type Voice,
  warning,
  type Wording,
  wordingOf,
} from "../../base/common/notices.js";
import { PRICE_NOTICES } from "../../finance/contract/price-notices.js";
import { PARITY_NOTICES } from "../parity/notices.js";
import { CHAIN_NOTICES } from "./chain/notices.js";
import { QUOTE_NOTICES } from "./market/notices.js";
import { POSITION_NOTICES } from "./positions/notices.js";

type Lines = { lines: number[] };

export const FILE_NOTICES = catalogue({
  notUtf8: note(
    (_: void, say) =>
      `The file is not UTF-8, and was read as Windows-1252. If its text looks wrong, set ${say("encoding")}.`,
    "encoding",
  ),
  sheetsRead: note(
    ({ names, count, hidden = [] }: { names: string[]; count: number; hidden?: string[] }) =>
      `Sheets read: ${names.join(", ")}, of ${count}. Each counts its own lines.${hidden.length > 0 ? ` Hidden, and left out: ${hidden.join(", ")}.` : ""}`,
  ),
  readAsJson: note(
    ({ items }: { items: "positions" | "options" }) =>
      `Read as JSON; a line number is a place among its ${items}.`,
  ),
  readAsJsonBook: note(() => "Read as a JSON array of contracts; a line number is a place in that array."),
  columnsUsed: note(
    ({
      type,
      line,
      columns,
    }: {
      type?: string;
      line: number;
      columns: { role: string; name: string; index: number }[];
    }) => {
      const pairs = columns.map(
        ({ role, name, index }) => `${role} = "${name}"${type ? ` (${index + 1})` : ""}`,
      );
      return `Columns${type ? ` for ${type}s` : ""}${line > 0 ? `, line ${line}` : ""}: ${pairs.join(", ")}.`;
    },
  ),
  callsOnTheLeft: note(
    () =>
      "Calls are taken to be on the left and puts on the right, unless a row's symbol or type says otherwise.",
  ),
  columnsUnused: note(({ names }: { names: string[] }) => `Kept but not used: ${names.join(", ")}.`),
  linesWithoutOptions: note(
    ({ lines, more }: Lines & { more: number }) =>
      `Lines that hold no option: ${lines.join(", ")}${more > 0 ? ` and ${more} more` : ""}.`,
  ),
  decimalCommas: note(() => "Numbers have decimal commas.", "decimal"),
  dateOrder: note(
    ({ order, example, isDotted }: { order: DateOrder; example?: string; isDotted?: boolean }) =>
      `Dates have the ${order.replace("-", " ")}: ${isDotted ? `they have dots, as ${example} has` : example ? `${example} can be read no other way` : "only that gives even steps"}.`,
    "dateOrder",
  ),
  quoteDate: note(
    ({ day, minutes, source }: { day: number; minutes?: number; source: number | "days" | "name" }, say) => {
      const sources = {
        days: "the days to expiry",
        name: `the file's name. If that is not the quote date, set ${say("date")}`,
      };
      return `Quote date: ${isoDate(day)}${minutes === undefined ? "" : ` ${clockText(minutes)}`}, from ${typeof source === "number" ? `line ${source}` : sources[source]}.`;
    },
    "date",
  ),
  expiryFromName: note(
    ({ text }: { text: string }, say) =>
      `Expiry: ${text}, from the file's name. If that is not the expiry, set ${say("expiry")}.`,
    "expiry",
  ),
  exerciseFromName: note(() => "Exercise: american, from the file's name.", "exercise"),
  spotFromLine: note(
    ({ value, line }: { value: number; line: number }) => `Spot: ${value}, from line ${line}.`,
    "spot",
  ),
  marketOutranksColumns: note(
    ({ fields }: { fields: string[] }) => `The market takes the place of the file's ${fields.join(", ")}.`,
    "market",
  ),
  marketForSeveral: warning(
    ({ tickers }: { tickers: string[] }) =>
      `a market is that of one underlying, and the file names ${tickers.join(", ")}. Split the file if they differ.`,
    "market",
  ),
  expiriesAsYears: warning(
    ({ example }: { example: number }, say) =>
      `expiries such as ${example} are taken as years. If they are days, set ${say("expiryUnit", "days")}.`,
    "expiryUnit",
  ),
  thirdFridays: warning(
    () =>
      "expiries are months with no day, and are taken as their third Fridays. If that is wrong, write full dates.",
    "expiry",
  ),
  assumedOptions: assumption(
    ({ options, scope }: { options: Record<string, string | number>; scope?: "stocks" | "indices" }, say) =>
      `Assumed, as the file does not say: ${Object.entries(options)
        .map(([name, value]) => say(name, value))
        .join(", ")}${scope ? ` for options on ${scope}` : ""}.`,
  ),
  settledAtOpen: note(
    ({ ticker }: { ticker: string }, say) =>
      `The monthly options of ${ticker} expire at the open, 6.5 hours before the close. To keep them at the close, set ${say("close", "16:00")}.`,
    "close",
  ),
  adjustedSeries: warning(
    ({ roots }: { roots: string[] }) =>
      `${roots.join(", ")}: adjusted contracts may deliver other shares or cash, so their volatilities cannot be trusted.`,
  ),
  positionsOnly: warning(
    ({ failure }: { failure: string }) => `the file was read as positions only, as otherwise ${failure}.`,
  ),
  asPositions: note(
    ({ notice }: { notice: Notice }, say): string => `As positions: ${wordFileNotice(notice, say)}`,
  ),
  nothingValued: warning(
    ({ kind, commonest }: { kind: string; commonest?: { line: number; error?: string } }) =>
      `nothing was ${kind === "chain" ? "solved" : "priced"}. ${commonest ? `The commonest reason, as on line ${commonest.line}: ${commonest.error}` : "The file has no options"}.`,
  ),
  history: note(
    ({ closes, column, days }: { closes: number; column: string; days?: number[] }) =>
      `History: ${closes} closes${column && ` in "${column}"`}, ${days ? `from ${days.map(isoDate).join(" to ")}` : "with no dates, taken as trading days and oldest first"}.`,
  ),
  linesWithoutClose: note(({ lines }: Lines) => `Lines without a close: ${shortList(lines)}.`),
});

export const READER_CATALOGUES = [
  FILE_NOTICES,
  CHAIN_NOTICES,
  POSITION_NOTICES,
  QUOTE_NOTICES,
  PARITY_NOTICES,
  CLOCK_NOTICES,
  PRICE_NOTICES,
];
const wordFileNotice: Wording = wordingOf(...READER_CATALOGUES);

/** One of `Sheet.notes`. These name the reader's options as the command line does. */
export function noteOf(notice: Notice, say: Voice = FLAG_VOICE): string {
  return `${notice.level === "warning" ? "Warning: " : ""}${wordFileNotice(notice, say)}`;
}
