// The spot and the quote date, where titles, footers or small tables above the options state them.
import { findMoment, type Readings } from "../../../base/calendar/dates.js";
import { contentOf, type TextRecord } from "../formats/csv.js";

export interface Stated<T> {
  value: T;
  line: number;
}

const SPOT_LABEL =
  "(?:spot(?: price)?|(?:underlying|stock|share|index|current)(?: (?:price|last|value|level|index))|underlying|last(?: price| sale| trade)?)";
const NUMBER = "[$€£₹]?\\s?\\d[\\d.,'\\u00a0\\u202f]*\\d|\\d";
const INLINE_SPOT = new RegExp(
  `(?:^|[\\s(])${SPOT_LABEL}\\s*[:=]?\\s*(?:[A-Z]+ )?(${NUMBER})(?![\\d/:%-]|\\s*[a-z]{3}[- ]\\d)`,
  "i",
);
const LONE_LABEL = new RegExp(`^${SPOT_LABEL}\\s*[:=]?$`, "i");
const LONE_NUMBER = new RegExp(`^(?:${NUMBER})\\s?[$€£₹]?$`);

/** Only the first lines and the last are searched, so that time does not depend on the file. */
function nearEnds(margins: TextRecord[]): TextRecord[] {
  return margins.length <= 200 ? margins : [...margins.slice(0, 180), ...margins.slice(-20)];
}

export function statedSpot(margins: TextRecord[]): Stated<string> | undefined {
  const records = nearEnds(margins);
  for (const [index, { line, cells }] of records.entries()) {
    for (const [column, cell] of cells.entries()) {
      const text = contentOf(cell).slice(0, 300);
      const inline = INLINE_SPOT.exec(text);
      if (inline) return { value: inline[1], line };
      if (!LONE_LABEL.test(text)) continue;
      const [beside, below] = [cells[column + 1], records[index + 1]?.cells[column]].map(contentOf);
      if (LONE_NUMBER.test(beside)) return { value: beside, line };
      if (LONE_NUMBER.test(below)) return { value: below, line: records[index + 1].line };
    }
  }
  // A first line such as "^SPX (S&P 500),3426.96,-28.1" has the name, the level and its change.
  const [name = "", level = "", change = ""] = records[0]?.cells.map(contentOf) ?? [];
  const isTicker = /^[\^$.]?[A-Z]{1,6}(?:$| ?\()/.test(name);
  return isTicker && LONE_NUMBER.test(level) && /^[-+]?[\d.,]+%?$/.test(change)
    ? { value: level, line: records[0].line }
    : undefined;
}

/** From the surest to the least. The day of printing counts only for a statement that gives no other. */
const DATE_LABELS = [
  /\bperiod\b(?:.*(?: - | to | through | ending | ended |–))?(.*)/i,
  /(?:^|\b(?:quote|trade|valuation|pricing|data) )date\b\s*[:=]?\s*(.*)|\bas (?:of|on|at)\b:?\s*(.*)|\bquotes?\b.*\bon\b(.*)/i,
  /^(?!.*(?:\bexpir|export|generat|creat|print))(.*\d:\d\d.*)/i,
  /(?:export|generat|creat|print|download)(.*)/i,
];

export function statedDate(margins: TextRecord[], isStatement: boolean): Stated<Readings> | undefined {
  for (const label of isStatement ? DATE_LABELS : [DATE_LABELS[1], DATE_LABELS[2]]) {
    for (const { line, cells } of nearEnds(margins)) {
      const match = label.exec(cells.map(contentOf).join(" ").trim().slice(0, 300));
      const value = match && findMoment(match.slice(1).join(""));
      // In a title, a plain word after the time need not be a zone.
      if (value?.time && !/\/|^[A-Z]{1,4}T$/.test(value.time.unknownZone ?? "/"))
        value.time.unknownZone = undefined;
      if (value) return { value, line };
    }
  }
  return undefined;
}
