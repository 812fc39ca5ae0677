// The second stage: where each field can come from, in order. The first source that gives a value wins, and what a
// file lacks, and which notes it gets, follow from these lists.
import type { Readings } from "../../../base/calendar/dates.js";
import type { Notice } from "../../../base/common/notices.js";
import type { OptionType } from "../../../finance/contract/contract.js";
import { FILE_NOTICES } from "../notices.js";
import { BY_VALUES } from "../tables/column-values.js";
import { parseExercise, parseType } from "../tables/synonyms.js";
import type { Cells } from "./cells.js";
import type { FileFacts } from "./file-facts.js";

export interface Source<Value> {
  /** Whether the file offers it at all. */
  isIn(file: FileFacts): unknown;
  read(row: Cells): Value | undefined;
  /** What to say when it is first used. */
  notice?(file: FileFacts, value: Value): Notice;
}

export interface Fields {
  type: OptionType;
  exercise: string;
  strike: number;
  underlying: string;
  /** A number of years or days, or a date. */
  expiry: { number: number; unit?: "days" | "years" } | Readings;
  spot: number;
  rate: number;
  dividendYield: number;
  volatility: number;
}

type Setting = "type" | "exercise" | "spot" | "rate" | "dividendYield" | "volatility";

const option = <Name extends Setting>(name: Name): Source<Fields[Name]> => ({
  isIn: ({ options }) => options[name] !== undefined,
  read: ({ file }) => file.options[name] as Fields[Name] | undefined,
});
const column = <Value>(role: string, read: Source<Value>["read"]): Source<Value> => ({
  isIn: (file) => file.has(role),
  read,
});
const numberColumn = (role: string): Source<number> => column(role, (row) => row.number(role));
const fromSymbol = <Value>(read: Source<Value>["read"]): Source<Value> => ({
  isIn: ({ symbols }) => symbols.length > 0,
  read,
});
/** A market replaces the row's own numbers afterwards. */
const market: Source<number> = { isIn: ({ options }) => options.market, read: () => undefined };
const fromDescription = <Value>(read: Source<Value>["read"]): Source<Value> => ({
  isIn: ({ kind }) => kind === "positions",
  read,
});
const assumed = <Value extends string | number>(
  name: string,
  value: Value,
  isIn: Source<Value>["isIn"],
): Source<Value> => ({
  isIn,
  read: () => value,
  notice: () => FILE_NOTICES.assumedOptions({ options: { [name]: value } }),
});

const statedType = (row: Cells): OptionType | undefined => parseType(row.text("type") ?? "");
const byListing = (kind: "stocks" | "indices", isIt: (listed: string) => boolean): Source<string> => ({
  isIn: (file) => file.kind !== "book",
  read: ({ conventions, symbol, file }) =>
    (symbol ?? file.kind === "positions") && isIt(conventions.kind) ? conventions.exercise : undefined,
  notice: (_, exercise) => FILE_NOTICES.assumedOptions({ options: { exercise }, scope: kind }),
});

export const SOURCES: { [Name in keyof Fields]: Source<Fields[Name]>[] } = {
  type: [
    // With calls beside puts, an option cannot say which a row is.
    {
      isIn: ({ table }) => table.layouts.some(({ sides }) => sides[0].type),
      read: (row) => row.side.type && (statedType(row) ?? row.symbol?.type ?? row.side.type),
    },
    option("type"),
    column("type", statedType),
    fromSymbol(({ symbol }) => symbol?.type),
    fromDescription(({ described }) => described?.type),
    {
      isIn: ({ sections }) => sections.some(({ type }) => type),
      read: (row) => (row.text("type") ? undefined : row.entry.section.type),
    },
  ],
  exercise: [
    option("exercise"),
    column(
      "exercise",
      (row) =>
        row.text("exercise") && (parseExercise(row.text("exercise") as string) ?? row.text("exercise")),
    ),
    {
      isIn: ({ kind, name }) => kind === "chain" && name.isAmerican,
      read: () => "american",
      notice: () => FILE_NOTICES.exerciseFromName(),
    },
    byListing("indices", (kind) => kind === "index" || kind === "coin"),
    byListing("stocks", () => true),
    assumed(
      "exercise",
      "european",
      (file) => file.kind === "positions" || !(file.has("exercise") || file.isTyped),
    ),
  ],
  strike: [
    numberColumn("strike"),
    fromSymbol(({ symbol }) => symbol?.strike),
    fromDescription(({ described }) => described?.strike),
  ],
  underlying: [
    // A column that only looks like tickers gives way to the option's own symbol.
    column("underlying", (row) =>
      (row.side.columns.get("underlying")?.rank ?? BY_VALUES) < BY_VALUES
        ? row.text("underlying")
        : undefined,
    ),
    fromSymbol(({ symbol }) => symbol?.root || undefined),
    column("underlying", (row) => row.text("underlying")),
  ],
  expiry: [
    {
      isIn: ({ expiry }) => expiry !== undefined,
      read: ({ file: { expiry } }) =>
        typeof expiry === "number" ? { number: expiry, unit: "years" } : expiry,
    },
    column("expiry", (row) => row.writtenExpiry()),
    fromSymbol(({ symbol }) => symbol?.expiry),
    {
      isIn: ({ sections }) => sections.some(({ expiry }) => expiry),
      read: ({ entry }) => entry.section.expiry,
    },
    {
      isIn: (file) => file.has("days") || file.has("expiry"),
      read: (row) => (row.days() === undefined ? undefined : { number: row.days() as number, unit: "days" }),
    },
    {
      isIn: ({ namedExpiry }) => namedExpiry,
      read: ({ file }) => file.namedExpiry,
      notice: ({ namedExpiry }) => FILE_NOTICES.expiryFromName({ text: namedExpiry?.text ?? "" }),
    },
  ],
  spot: [
    option("spot"),
    numberColumn("spot"),
    {
      isIn: ({ spot }) => spot,
      read: ({ file }) => file.spot?.value,
      notice: ({ spot }, value) => FILE_NOTICES.spotFromLine({ value, line: spot?.line ?? 0 }),
    },
    market,
  ],
  rate: [
    option("rate"),
    numberColumn("rate"),
    market,
    assumed("rate", 0, ({ kind, options }) => kind === "positions" && !options.market),
  ],
  dividendYield: [
    option("dividendYield"),
    numberColumn("dividendYield"),
    assumed(
      "dividendYield",
      0,
      (file) => file.kind === "book" && !file.options.market && !file.has("dividendYield") && !file.isTyped,
    ),
  ],
  volatility: [
    option("volatility"),
    numberColumn("volatility"),
    column<number>("model", () => undefined),
    market,
  ],
};

/** The sources that one file offers, and which of them have given a value. */
export class FileSources {
  private readonly offered: typeof SOURCES;
  private readonly used = new Set<object>();
  private assumedForAll?: object;

  constructor(private readonly file: FileFacts) {
    const entries = Object.entries<Source<unknown>[]>(SOURCES).map(([name, all]) => [
      name,
      all.filter((source) => source.isIn(file)),
    ]);
    this.offered = Object.fromEntries(entries) as typeof SOURCES;
  }

  /** What is assumed for every row makes one sentence. */
  private note(notice: Notice): void {
    const isForAll = FILE_NOTICES.assumedOptions.is(notice) && !("scope" in notice.values);
    const { options } = notice.values as { options: object };
    if (isForAll && this.assumedForAll) return void Object.assign(this.assumedForAll, options);
    if (isForAll) this.assumedForAll = options;
    this.file.note(notice);
  }

  lacks(name: keyof Fields): boolean {
    return this.offered[name].length === 0;
  }

  read<Name extends keyof Fields>(name: Name, row: Cells): Fields[Name] | undefined {
    for (const source of this.offered[name]) {
      const value = source.read(row);
      if (value === undefined) continue;
      if (source.notice && !this.used.has(source)) this.note(source.notice(this.file, value));
      if (source.notice) this.used.add(source);
      return value;
    }
    return undefined;
  }
}
