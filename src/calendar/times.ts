// Times of day and their zones.

export const MINUTES_A_DAY = 1440;

export interface TimeOfDay {
  /** Since midnight. */
  minutes: number;
  /** An IANA name, or minutes east of UTC. Undefined where the file does not say. */
  zone?: Zone;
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
  const [, word = ""] = /^[([]?([a-z]+(?:\/[\w-]+){0,2})/i.exec(text) ?? [];
  if (!word.includes("/")) return ZONES.find(([names]) => names.test(word))?.[1];
  try {
    return formatIn(word).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
}

export function findTime(text: string): TimeOfDay | undefined {
  const match = TIME.exec(text);
  if (!match) return undefined;
  const [, hours, minutes, , half, rest] = match;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(hours);
  return hour < 24 && Number(minutes) < 60
    ? { minutes: 60 * hour + Number(minutes), zone: findZone(rest) }
    : undefined;
}

const offsets = new Map<string, number>();

/** Minutes east of UTC, on a day. Clocks change at night, so the middle of the day stands for all of it. */
export function offsetOf(zone: Zone, day: number): number {
  if (typeof zone === "number") return zone;
  const key = `${zone} ${day}`;
  if (!offsets.has(key)) {
    const parts = formatIn(zone).formatToParts((day + 0.5) * MINUTES_A_DAY * 60_000);
    offsets.set(key, findZone(parts.find(({ type }) => type === "timeZoneName")?.value ?? "") as number);
  }
  return offsets.get(key) as number;
}

export function clockText(minutes: number): string {
  return [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

export function zoneName(zone: Zone): string {
  if (typeof zone === "string") return zone;
  return zone === 0 ? "UTC" : `UTC${zone > 0 ? "+" : "-"}${clockText(Math.abs(zone))}`;
}
