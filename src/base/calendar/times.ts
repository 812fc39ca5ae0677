// Times of day and their zones.
import { Recent } from "../common/collections.js";

export const MINUTES_A_DAY = 1440;

export interface TimeOfDay {
  /** Since midnight. */
  minutes: number;
  /** An IANA name, or minutes east of UTC. Undefined where the file does not say. */
  zone?: Zone;
  /** What stands where a zone would, and is none that is known. Counting from such a time is refused. */
  unknownZone?: string;
}

export type Zone = string | number;

const ZONES: [RegExp, Zone][] = [
  [/^(?:Z|UTC|GMT)$/i, 0],
  [/^E[SD]?T$|^Eastern$/i, "America/New_York"],
  [/^C[SD]?T$|^Central$/i, "America/Chicago"],
  [/^M[SD]?T$|^Mountain$/i, "America/Denver"],
  [/^P[SD]?T$|^Pacific$/i, "America/Los_Angeles"],
  [/^BST$/i, "Europe/London"],
  [/^(?:CES?T|MES?Z)$/i, "Europe/Berlin"],
  [/^IST$/i, "Asia/Kolkata"],
  [/^(?:HKT|SGT)$/i, "Asia/Hong_Kong"],
  [/^[JK]ST$/i, "Asia/Tokyo"],
  [/^AE[SD]T$/i, "Australia/Sydney"],
  [/^MSK$/i, "Europe/Moscow"],
  [/^EES?T$/i, "Europe/Athens"],
  [/^WES?T$/i, "Europe/Lisbon"],
  [/^NZ[SD]T$/i, "Pacific/Auckland"],
  [/^SAST$/i, "Africa/Johannesburg"],
  [/^BRT$/i, "America/Sao_Paulo"],
];

const TIME = /(?<![\d:])(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?(?!\d)\s*(?:([ap])\.?m\b\.?)?\s*(.{0,40})/i;

const formats = new Map<string, Intl.DateTimeFormat>();

function formatIn(timeZone: string): Intl.DateTimeFormat {
  const format =
    formats.get(timeZone) ?? new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  formats.set(timeZone, format);
  return format;
}

/** The zone that a text begins with. */
export function findZone(text: string): Zone | undefined {
  const offset = /^(?:UTC|GMT)?([-+−])(\d\d?):?(\d\d)?(?![\d.,%])/i.exec(text);
  if (offset) return (offset[1] === "+" ? 1 : -1) * (60 * Number(offset[2]) + Number(offset[3] ?? 0)) + 0;
  const [, word = ""] = /^[([]?([a-z]+(?:\/[\w+-]+){0,2})/i.exec(text) ?? [];
  const known = ZONES.find(([names]) => names.test(word))?.[1];
  // Runtimes accept other abbreviations too, and give them meanings that few would expect.
  if (
    known !== undefined ||
    word.length < 4 ||
    /^[A-Z]{4}$/.test(word) ||
    /^(?:time|uhr|close|open)$/i.test(word)
  )
    return known;
  try {
    return formatIn(word).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
}

/** Seconds count only in a day's first minute, where they tell a time from a date alone. */
export const wholeMinutes = (minutes: number): number => (minutes < 1 ? minutes : Math.floor(minutes));

export function findTime(text: string): TimeOfDay | undefined {
  const match = TIME.exec(text);
  if (!match) return undefined;
  const [, hours, minutes, seconds = 0, half, rest] = match;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(hours);
  if (hour >= 24 || Number(minutes) >= 60) return undefined;
  const zone = findZone(rest);
  const word =
    zone === undefined ? /^[([]?([a-z]+(?:\/[\w+-]+)+|[a-z]{3,}(?=[)\]\s]*$))/i.exec(rest)?.[1] : undefined;
  const isZone = word && !/^(?:uhr|hrs|hours|local|close|open|noon|delayed)$/i.test(word);
  return {
    minutes: wholeMinutes(60 * hour + Number(minutes) + Number(seconds) / 60),
    zone,
    ...(isZone && { unknownZone: word }),
  };
}

const offsets = new Recent<string, number>(4096);

/** Minutes east of UTC, at a moment in minutes since 1970 UTC. */
export function offsetAt(zone: Zone, moment: number): number {
  if (typeof zone === "number") return zone;
  // Clocks change on the half hour at most.
  const half = Math.floor(moment / 30);
  return offsets.get(`${zone} ${half}`, () => {
    const parts = formatIn(zone).formatToParts(half * 30 * 60_000);
    return findZone(parts.find(({ type }) => type === "timeZoneName")?.value ?? "") as number;
  });
}

/** The moment in UTC of a time on a zone's clock, both in minutes since 1970. */
export function utcOf(zone: Zone, local: number): number {
  return local - offsetAt(zone, local - offsetAt(zone, local - MINUTES_A_DAY / 2));
}

export function clockText(minutes: number): string {
  return [Math.floor(minutes / 60), Math.floor(minutes % 60)]
    .map((part) => String(part).padStart(2, "0"))
    .join(":");
}

export function zoneName(zone: Zone): string {
  if (typeof zone === "string") return zone;
  return zone === 0 ? "UTC" : `UTC${zone > 0 ? "+" : "-"}${clockText(Math.abs(zone))}`;
}
