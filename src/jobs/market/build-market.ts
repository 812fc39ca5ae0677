// Builds one market from files as people keep them.
import * as z from "zod/mini";
import { parseCalendar } from "../../base/calendar/business-days.js";
import { isoDate } from "../../base/calendar/dates.js";
import { Dates } from "../../base/calendar/years.js";
import { InputError } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import { isSameNotice, type Notice, warned, type Warned, wordingOf } from "../../base/common/notices.js";
import {
  checkedLater,
  listOf,
  numberIn,
  oneOf,
  parse,
  positiveUpTo,
  record,
  wholeIn,
} from "../../base/common/schemas.js";
import { maxOf } from "../../base/numerics/arrays.js";
import { QUOTE_NOTICES } from "../../data/files/market/notices.js";
import { type QuoteFile, QuoteTable } from "../../data/files/market/quote-table.js";
import { type Closes, readCloses } from "../../data/files/market/read-closes.js";
import { readCorrelations } from "../../data/files/market/read-correlations.js";
import { readCurve } from "../../data/files/market/read-curve.js";
import { readDividends } from "../../data/files/market/read-dividends.js";
import { READER_CATALOGUES } from "../../data/files/notices.js";
import { readingFields } from "../../data/files/sheet-options.js";
import type { Engine } from "../../engine/engine-type.js";
import { parseCurrency } from "../../finance/market/currencies.js";
import { COMPOUNDINGS, FRACTION, parseCurve } from "../../finance/market/curves.js";
import type { NamedAsset, NamedMarket } from "../../finance/market/named-market.js";
import { MARKET_NOTICES } from "../../finance/market/notices.js";
import { parseStatedMarket } from "../../finance/market/stated-market.js";
import { missesOf } from "../../finance/surface/quoted-grid.js";
import { FIT_NOTICES } from "../fit/notices.js";
import { correlationsOf, fixingsBefore, pairNamed } from "./closes.js";
import { surfaceIn } from "./surfaces.js";

const file = record({
  name: z.string({ error: "the file's name, for messages" }),
  data: z.custom<QuoteFile["data"]>((data) => typeof data === "string" || data instanceof Uint8Array, {
    error: "the file's text or bytes",
  }),
});
const byName = <T>(item: z.ZodMiniType<T>): z.ZodMiniOptional<z.ZodMiniType<Record<string, T>>> =>
  z.optional(z.record(z.string(), item, { error: "values by name" }));
const fraction = numberIn(-0.999, 0.999, FRACTION);

export const sourcesSchema = record({
  date: checkedLater,
  currency: checkedLater,
  curve: byName(file),
  surface: byName(file),
  dividends: byName(file),
  correlation: z.optional(file),
  history: z.optional(
    listOf(record({ ...file.shape, asset: z.optional(z.string()) }), 0, LIMITS.marketAssets, "files"),
  ),
  spot: byName(positiveUpTo(LIMITS.money)),
  rate: byName(fraction),
  dividendYield: byName(fraction),
  volatility: byName(numberIn(0, 5, FRACTION)),
  issuer: byName(fraction),
  calendar: byName(z.string()),
  assetCurrency: byName(z.string()),
  ...readingFields,
  curveKind: z.optional(oneOf(["par", "zero", "discount", "forward"])),
  compounding: z.optional(oneOf(COMPOUNDINGS)),
  frequency: z.optional(wholeIn(1, 12)),
  gridAxis: z.optional(oneOf(["strike", "moneyness"])),
});
type Sources = z.infer<typeof sourcesSchema>;

/** As JSON, this is a market.json of version 3. */
export interface BuiltMarket extends Warned {
  version: 3;
  date: string;
  market: NamedMarket;
  /** For each grid: the most by which a cell is missed, in volatility, or what the market lacks to tell. */
  grids: { name: string; worstMiss?: number; lacking?: string }[];
}

class MarketDraft {
  readonly notices: Notice[] = [];
  readonly assets = new Map<string, Partial<NamedAsset>>();
  readonly today: number;

  constructor(readonly sources: Sources) {
    this.today = new Dates(sources.date).today.day;
  }

  load(quotes: QuoteFile): Promise<QuoteTable> {
    return QuoteTable.load(quotes, this.sources, this.notices);
  }

  /** What is set first outranks what comes later. */
  add(given: string, fields: Partial<NamedAsset>): Partial<NamedAsset> {
    const name = pairNamed(given) ?? given;
    const known = this.assets.get(name);
    const merged = {
      ...known,
      ...Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)),
      ...known,
    };
    this.assets.set(name, merged);
    return merged;
  }

  async closes(): Promise<Closes> {
    const all: Closes = new Map();
    for (const quotes of this.sources.history ?? []) {
      const table = await this.load(quotes);
      for (const [name, closes] of readCloses(table, quotes.asset)) {
        if (this.add(name, {}).spot === undefined)
          this.add(name, { spot: table.latest([...closes], ([day]) => day, this.today, name)[0][1] });
        all.set(pairNamed(name) ?? name, new Map([...(all.get(pairNamed(name) ?? name) ?? []), ...closes]));
      }
    }
    return all;
  }

  async pairs(closes: Closes): Promise<[string, string, number][]> {
    const { correlation } = this.sources;
    const given = (correlation ? readCorrelations(await this.load(correlation)) : []).map(
      ([first, second, value]): [string, string, number] => [
        pairNamed(first) ?? first,
        pairNamed(second) ?? second,
        value,
      ],
    );
    const names = new Set(given.flatMap(([first, second]) => [first, second]));
    if (this.assets.size === 0) for (const name of names) this.add(name, {});
    const strangers = [...names].filter((name) => !this.assets.has(name));
    if (correlation && strangers.length > 0)
      this.notices.push(QUOTE_NOTICES.strangers({ file: correlation.name, names: strangers }));
    const keyOf = ([first, second]: (string | number)[]): string => JSON.stringify([first, second].sort());
    const stated = new Set(given.map(keyOf));
    return [
      ...given.filter(([first, second]) => this.assets.has(first) && this.assets.has(second)),
      ...correlationsOf(closes, this.today).filter((pair) => !stated.has(keyOf(pair))),
    ];
  }
}

async function repricing(
  market: NamedMarket,
  names: string[],
  notices: Notice[],
): Promise<BuiltMarket["grids"]> {
  const [stated, grids] = [parseStatedMarket(market), [] as BuiltMarket["grids"]];
  for (const name of names)
    try {
      const { asset, warnings } = await stated.asset(name);
      notices.push(...warnings);
      if (asset.grid)
        grids.push({
          name,
          worstMiss: maxOf([0, ...missesOf(asset.grid).map(({ miss }) => Math.abs(miss))]),
        });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (error.value !== undefined)
        throw new InputError("surface", name, `gives ${name} a market that cannot be used: ${error.message}`);
      grids.push({ name, lacking: error.field.replace(/^market\.(?:assets\[\d+\]\.)?/, "") });
    }
  return grids;
}

export async function buildMarket(engineOf: () => Promise<Engine>, input: unknown): Promise<BuiltMarket> {
  const sources = parse(sourcesSchema, input, "sources");
  const draft = new MarketDraft(sources);
  const { today, notices, assets } = draft;
  const rates: Record<string, NonNullable<NamedMarket["rate"]>> = { ...sources.rate };
  for (const [code, quotes] of Object.entries(sources.curve ?? {})) {
    rates[code] = readCurve(await draft.load(quotes), today);
    parseCurve(rates[code], `curve.${code}`, new Dates(isoDate(today)).time);
  }
  const codes = Object.keys(rates).map((code) => parseCurrency(code, "curve"));
  const currency = parseCurrency(sources.currency, "currency") ?? codes[0];
  for (const field of ["spot", "volatility", "dividendYield"] as const)
    for (const [name, value] of Object.entries(sources[field] ?? {})) draft.add(name, { [field]: value });
  for (const [name, code] of Object.entries(sources.assetCurrency ?? {}))
    draft.add(name, { currency: parseCurrency(code, "assetCurrency") });
  for (const [name, code] of Object.entries(sources.calendar ?? {}))
    draft.add(name, { calendar: parseCalendar(code, "calendar")[0] });
  for (const [name, quotes] of Object.entries(sources.dividends ?? {}))
    draft.add(name, { dividends: readDividends(await draft.load(quotes), today, name) });
  const closes = await draft.closes();
  for (const [name, quotes] of Object.entries(sources.surface ?? {})) {
    const known = draft.add(name, {});
    assets.set(
      pairNamed(name) ?? name,
      await surfaceIn(quotes, known, { engineOf, today, notices, options: sources }),
    );
  }
  const pairs = await draft.pairs(closes);
  const [fx, listed] = [true, false].map((isPair) =>
    [...assets].filter(([name]) => Boolean(pairNamed(name)) === isPair),
  );
  const market = {
    date: isoDate(today),
    ...(currency && { currency }),
    rates,
    ...(fx.length > 0 && { fx: Object.fromEntries(fx) }),
    ...(sources.issuer && { issuers: sources.issuer }),
    assets: listed.map(([name, fields]) => ({ name, ...fields })),
    ...(pairs.length > 0 && { correlation: { pairs } }),
    ...(closes.size > 0 && {
      fixings: Object.fromEntries([...closes].map(([name, own]) => [name, fixingsBefore(own, today)])),
    }),
  } as NamedMarket;
  const grids = await repricing(
    market,
    [...assets].flatMap(([name, { impliedVolatility }]) => (impliedVolatility ? name : [])),
    notices,
  );
  const distinct = notices.filter((own, k) => notices.findIndex((other) => isSameNotice(own, other)) === k);
  const { warnings } = warned(
    distinct.filter(({ level }) => level !== "note"),
    wordingOf(...READER_CATALOGUES, FIT_NOTICES, MARKET_NOTICES),
  );
  return { version: 3, date: isoDate(today), market, grids, warnings, notices: distinct };
}
