// Each public call as a pure job, from JSON to JSON. The server and the queue's workers both run this table, and nothing in
// it can name a file.
import * as z from "zod/mini";
import { Recent } from "../../base/common/collections.js";
import { InputError, mustBe } from "../../base/common/errors.js";
import { checkedLater, flag, isObject, parse, record } from "../../base/common/schemas.js";
import { noteOf } from "../../data/files/notices.js";
import { loadSheet, openAnySheet } from "../../data/files/read-sheet.js";
import { sheetOptionsSchema } from "../../data/files/sheet-options.js";
import type { Sheet, SheetOptions } from "../../data/files/sheet.js";
import { jsonRow } from "../../data/sheets/output.js";
import { valueBlocks } from "../../data/sheets/value-sheet.js";
import type { Engine } from "../../engine/engine-type.js";
import type { Controls } from "../../engine/internals.js";
import { priceProduct, productOptionsSchema, solveProduct, solveSchema } from "../../engine/price-product.js";
import { optionFields, type PriceOptions } from "../../finance/input/options.js";
import type { NamedMarket } from "../../finance/market/named-market.js";
import type { Contract } from "../../finance/models/registry.js";
import type { AnyProduct } from "../../finance/products/product.js";
import type { ProductOptions, SolveOptions } from "../../methods/paths/result.js";
import { fitMarket, fitOptionsSchema } from "../fit/fit-market.js";
import { hedge } from "../hedge/hedge.js";
import { type HedgeOptions, hedgeOptionsSchema } from "../hedge/setting.js";
import { buildMarket, sourcesSchema } from "../market/build-market.js";
import type { Portfolio, Trade } from "../risk/portfolio.js";
import { readPortfolio } from "../risk/read-portfolio.js";
import { riskOptionsSchema } from "../risk/risk-options.js";
import { portfolioRisk } from "../risk/risk.js";
import { optionsOf, SHAPES } from "./shapes.js";

export interface Call {
  about: string;
  /** Its fields, with their whole shapes. The library checks their values itself, and so words each refusal. */
  body: Record<string, z.ZodMiniType>;
  /** Set if it mostly takes milliseconds. */
  isLight?: boolean;
  run(engine: Engine, body: never, controls: Controls): Promise<unknown>;
}

type Fields = Record<string, unknown>;
type WithOptions<Body, Options> = Body & { options?: Options };
interface FileBody {
  data?: unknown;
  base64?: string;
  options?: Fields;
}

/** Rows of one answer: with a curve each, and without. */
const MOST_ROWS = { curves: 10_000, plain: 200_000 };
const FILE = {
  data: z.optional(
    z
      .union([z.string(), z.array(z.looseObject({})), z.looseObject({})])
      .register(z.globalRegistry, { description: "A file's text, or its JSON, such as a list of rows" }),
  ),
  base64: z.optional(
    z
      .string()
      .register(z.globalRegistry, { description: "In place of data: a file's bytes, as of a workbook" }),
  ),
};

/** A limit of size that only a job has. */
export class LimitError extends InputError {
  override name = "LimitError";
}

function bytesOf({ data, base64 }: FileBody): Uint8Array | string {
  if ((data === undefined) === (base64 === undefined))
    throw mustBe("data", undefined, "a file's text or a list of rows, or else its bytes as base64");
  if (base64 === undefined) return typeof data === "string" ? data : JSON.stringify(data);
  try {
    return Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  } catch {
    throw mustBe("base64", base64, "bytes in base64");
  }
}

/** Those that tell how to read a file, and the others. */
function split(options: Fields = {}): [SheetOptions, Fields] {
  const part = (isOfReader: boolean): Fields =>
    Object.fromEntries(
      Object.entries(options).filter(([name]) => name in sheetOptionsSchema.shape === isOfReader),
    );
  return [part(true), part(false)];
}

const sheetCall = (kind: Sheet["kind"], about: string): Call => ({
  about,
  body: {
    ...FILE,
    ...(kind === "book" && { contracts: z.optional(z.array(SHAPES.contract)) }),
    options: optionsOf(sheetOptionsSchema.shape, optionFields, { curves: z.optional(flag) }),
  },
  async run(engine, { contracts, ...body }: FileBody & { contracts?: unknown }, controls) {
    const [reading, { curves = kind === "book", ...options }] = split(body.options);
    const sheet = await openAnySheet(bytesOf({ data: contracts, ...body }), { ...reading, kind });
    const most = MOST_ROWS[curves ? "curves" : "plain"];
    if (sheet.size > most)
      throw new LimitError(
        "data",
        sheet.size,
        `has ${sheet.size} rows, and the limit is ${most}: split it${curves ? ", or set curves to false" : ""}`,
      );
    const rows: object[] = [];
    for await (const block of valueBlocks(engine, sheet, {
      ...options,
      curves: curves as boolean,
      ...controls,
    }))
      rows.push(...block.map((row) => jsonRow(sheet, row)));
    return rows;
  },
});

type ProductBody<Options> = WithOptions<
  { product: AnyProduct; market: NamedMarket; date?: string | null },
  Options
>;
const PRODUCT_BODY = {
  product: SHAPES.product,
  market: SHAPES.market,
  date: z.optional(z.nullable(z.string())),
  name: z.optional(z.string()),
};

export const CALLS = {
  price: {
    about: "The price and the Greeks of one contract",
    isLight: true,
    body: { contract: SHAPES.contract, options: optionsOf(optionFields) },
    run: (engine, { contract, options }: WithOptions<{ contract: Contract }, PriceOptions>, controls) =>
      engine.price(contract, { ...options, ...controls }),
  },
  implied: {
    about: "The volatility and the Greeks that one quoted price implies",
    isLight: true,
    body: { contract: SHAPES.quoted, price: z.number(), options: optionsOf(optionFields) },
    async run(
      engine,
      { contract, price, options }: WithOptions<{ contract: Contract; price: number }, PriceOptions>,
      controls,
    ) {
      const volatility = await engine.impliedVolatility(contract, price, { signal: controls.signal });
      const { greeks, greekErrors, run } = await engine.price(
        { ...contract, volatility },
        { method: "mean", greeks: true, ...options, ...controls },
      );
      return { impliedVolatility: volatility, greeks, greekErrors, run };
    },
  },
  product: {
    about: "A note, or another payoff on paths",
    body: { ...PRODUCT_BODY, options: optionsOf(productOptionsSchema.shape) },
    run: (engine, { product, market, date, options }: ProductBody<ProductOptions>, controls) =>
      priceProduct(engine, product, market, { date, ...options, ...controls }),
  },
  solve: {
    about: "The term at which a product is worth a price",
    body: { ...PRODUCT_BODY, options: optionsOf(solveSchema.shape) },
    run: (engine, { product, market, date, options }: ProductBody<SolveOptions>, controls) =>
      solveProduct(engine, product, market, { date, ...(options as SolveOptions), ...controls }),
  },
  book: sheetCall("book", "The price of every row"),
  chain: sheetCall("chain", "Implied volatilities and Greeks from quotes"),
  fit: {
    about: "A market that is fitted to quotes, as a market.json",
    body: { ...FILE, options: optionsOf(sheetOptionsSchema.shape, fitOptionsSchema.shape) },
    async run(engine, body: FileBody, controls) {
      const [reading, options] = split(body.options);
      const fitted = await fitMarket(engine, await loadSheet(bytesOf(body), reading), {
        ...options,
        ...controls,
      });
      return { ...fitted, fit: { ...fitted.fit, notices: undefined } };
    },
  },
  market: {
    about: "One market from curves, grids, correlations, dividends and histories, each as { name, data }",
    body: sourcesSchema.shape,
    run: async (engine, sources: Fields) => ({
      ...(await buildMarket(() => Promise.resolve(engine), sources)),
      notices: undefined,
    }),
  },
  risk: {
    about:
      "A book's value, sensitivities, scenarios and value at risk. A file of notes or of a broker's positions may come with the trades",
    body: {
      trades: z.optional(SHAPES.trades),
      market: z.optional(SHAPES.market),
      ...FILE,
      options: optionsOf(sheetOptionsSchema.shape, riskOptionsSchema.shape),
    },
    async run(engine, { trades, market, ...body }: FileBody & Portfolio, controls) {
      const hasFile = (body.data ?? body.base64) !== undefined;
      if (!hasFile && !trades)
        throw mustBe("trades", trades, "a list of trades with their market, or a file as data");
      if (!hasFile) return portfolioRisk(engine, { trades, market }, { ...body.options, ...controls });
      const [{ name = "data", ...reading }, options] = split(body.options);
      const { notices, ...book } = await readPortfolio([{ name, data: bytesOf(body) }], {
        ...reading,
        market,
      });
      const all = Array.isArray(trades)
        ? { ...book, trades: [...(trades as Trade[]), ...(book.trades ?? [])], market: book.market ?? market }
        : book;
      const risk = await portfolioRisk(engine, all, {
        ...options,
        date: all.market && reading.date,
        ...controls,
      });
      return { ...risk, notes: notices.map((notice) => noteOf(notice)) };
    },
  },
  hedge: {
    about: "The hedge of least risk for a European, beside the Black-Scholes delta",
    body: { contract: SHAPES.contract, options: optionsOf(hedgeOptionsSchema.shape) },
    async run(engine, { contract, options }: WithOptions<{ contract: Contract }, HedgeOptions>, controls) {
      const chosen = await hedge(engine, contract, { ...options, ...controls });
      const other = await hedge(engine, contract, {
        ...options,
        signal: controls.signal,
        strategy: options?.strategy === "delta" ? "optimal" : "delta",
      });
      return { ...chosen, compared: other.simulated };
    },
  },
} satisfies Record<string, Call>;

const bodies = new Recent<Call, z.ZodMiniType<Fields>>(Object.keys(CALLS).length);

/** It checks only that the body is an object of known fields. */
export function runCall(engine: Engine, call: Call, body: unknown, controls: Controls): Promise<unknown> {
  const known = bodies.get(call, () =>
    record(Object.fromEntries(Object.keys(call.body).map((name) => [name, checkedLater]))),
  );
  const fields = parse(known, body, "body");
  if (fields.options !== undefined && !isObject(fields.options))
    throw mustBe("options", fields.options, "an object");
  return call.run(engine, fields as never, controls);
}
