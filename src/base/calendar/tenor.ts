// Spans as people write them: 30d, 6w, 3m.
import { DAYS_A_YEAR } from "./day-count.js";

const UNITS_A_YEAR: Record<string, number> = {
  h: 24 * DAYS_A_YEAR,
  d: DAYS_A_YEAR,
  w: DAYS_A_YEAR / 7,
  m: 12,
  y: 1,
};
const TENOR =
  /^(\d+(?:[.,]\d+)?|\.\d+) ?(h(?:ours?)?|d(?:ays?|te)?|w(?:eeks?|ks?)?|m(?:onths?|os?)?|y(?:ears?|rs?)?)$/i;

/** Years. A month is a twelfth of one. */
export function parseTenor(text: string): number | undefined {
  const [, count, unit] = TENOR.exec(text) ?? [];
  // 1,000d could be read two ways.
  return unit && !/,\d{3}$/.test(count)
    ? Number(count.replace(",", ".")) / UNITS_A_YEAR[unit[0].toLowerCase()]
    : undefined;
}
