// Autocallables as people have them: many that differ in their dates, in a fitted market, and with their Greeks.
import { readFileSync } from "node:fs";
import { nodePlatform } from "../src/apps/node/platform.js";
import { significant } from "../src/base/common/format.js";
import { millisecondsOf } from "../src/base/common/timing.js";
import { median } from "../src/base/numerics/statistics.js";
import { readSheet } from "../src/data/files/read-sheet.js";
import type { Engine } from "../src/engine/engine-type.js";
import { internalsOf } from "../src/engine/internals.js";
import { priceProduct } from "../src/engine/price-product.js";
import type { VolatilityTable } from "../src/finance/contract/contract.js";
import type { Market } from "../src/finance/market/market.js";
import { factorKey, type Moves, shift } from "../src/finance/market/shift.js";
import { type Deal, dealOf } from "../src/finance/products/deal.js";
import type { TermSheet } from "../src/finance/products/flat-fields.js";
import type { ProductMarket } from "../src/finance/products/product.js";
import { seededUniform } from "../src/jobs/benchmark/random-columns.js";
import { fitMarket } from "../src/jobs/fit/fit-market.js";
import { type Difference, differencesOf } from "../src/methods/paths/differences.js";
import type { ProductResult } from "../src/methods/paths/result.js";
import { type DealOptions, valueDeal } from "../src/methods/paths/value-deal.js";
import { createEngine } from "../src/node.js";
import { asHardware } from "../tools/as-hardware.js";
import { PRODUCT_KINDS } from "./product-coverage.js";
import type { Uniform } from "./product-draws.js";
import { inTurns, MissingPeer, type Row, row, time } from "./rows.js";

const NOTE = {
  ...({ kind: "autocallable", notional: 1, times: { every: "3m", until: "2y" } } as const),
  ...{ coupon: 0.025, couponBarrier: 0.7, memory: true, barrier: 0.6 },
};

const three = ({ rate, ...asset }: Market): ProductMarket => ({
  rate,
  correlation: 0.5,
  assets: [asset, asset, asset],
});

async function fittedTo(engine: Engine, chain = "examples/chain.csv"): Promise<Market> {
  return (await fitMarket(engine, readSheet(readFileSync(chain), { name: chain }))).market;
}

async function shadersFor(count: number, draw: (uniform: Uniform, k: number) => TermSheet): Promise<number> {
  const found = await nodePlatform.findGpu();
  if ("missing" in found) throw new MissingPeer(found.missing);
  const [engine, session] = await asHardware(found.source, "gpu");
  const [names, pipeline, uniform] = [new Set<string>(), session.pipeline.bind(session), seededUniform(1)];
  session.pipeline = (name, ...rest) => (names.add(name), pipeline(name, ...rest));
  for (let k = 0; k < count; k++) {
    const { product, market } = draw(uniform, k);
    await priceProduct(engine, product, market, { paths: 32 });
  }
  engine.dispose();
  return [...names].filter((name) => name.includes("fn run")).length;
}

export async function compileOnce(chain?: string): Promise<Row[]> {
  const flat = { spot: 1, rate: 0.04, volatility: 0.25 };
  const alike = await shadersFor(30, (uniform, k) => ({
    product: {
      ...NOTE,
      times: { every: uniform(0.1, 0.3), until: 1 + k / 10 },
      barrier: uniform(0.5, 0.8),
      trigger: uniform(0.9, 1.1),
    },
    market: three(flat),
  }));
  const random = await shadersFor(200, PRODUCT_KINDS.Autocallable[1]);
  const cpu = await createEngine({ backend: "cpu" });
  const rows = [
    row("Shaders for 30 autocallables that differ in dates and levels", String(alike), "", alike, {
      most: 3,
    }),
    row("Shaders for 200 random ones, on 1 to 3 assets", String(random), "", random),
  ];
  for (const [name, market, most] of [
    ["flat", flat, 2],
    ["fitted", await fittedTo(cpu, chain), 5],
  ] as const) {
    const once = async (): Promise<number> =>
      await millisecondsOf(() => priceProduct(cpu, NOTE, market, { paths: 32, tolerance: 1 }));
    const [milliseconds] = await inTurns(400, [once], (...all) => median(all));
    rows.push(
      row(
        `The host's milliseconds for a warm price, in a ${name} market`,
        time(milliseconds),
        "",
        milliseconds,
        { most },
      ),
    );
  }
  cpu.dispose();
  return rows;
}

/** Each asset's spot, yield and rows of volatilities, each pair's correlation, and the rate. */
function allFirstDerivatives(deal: Deal): Difference[] {
  const { assets } = deal.market;
  const usual = differencesOf(deal).filter(({ greek }) => greek !== "theta");
  const like = (greek: string, key: keyof Moves): Difference => ({
    ...(usual.find((each) => each.greek === greek) as Difference),
    key,
    moves: (by) => ({ [key]: by }),
  });
  return [
    ...usual
      .filter(({ greek }) => greek === "delta" || greek === "rho")
      .map((each) => ({ ...each, typical: each.typical.slice(0, 1) })),
    ...assets.flatMap(({ key, volatility }, k) => [
      like("rho", factorKey("yield", key)),
      ...assets.slice(0, k).map((other) => like("correlation", factorKey("correlation", other.key, key))),
      ...(volatility as VolatilityTable).times.map((_, place) =>
        like("vega", factorKey("volatility", key, String(place))),
      ),
    ]),
  ];
}

export async function fittedNotes(gpu: Engine, chain?: string): Promise<Row[]> {
  const cpu = await createEngine({ backend: "cpu" });
  const fitted = await fittedTo(cpu, chain);
  const flat = { ...fitted, volatility: 0.25 };
  const rows: Row[] = [];
  let runs = 0;
  // Each run has a table that no cache has seen, so its set-up counts.
  const fresh = (): Market => shift(fitted, { volatility: 1e-6 * ++runs });
  for (const [name, engine] of Object.entries({ WebAssembly: cpu, WGSL: gpu })) {
    const timed = async (
      market: () => ProductMarket,
      options: DealOptions,
      isLong = false,
    ): Promise<ProductResult & { milliseconds: number }> => {
      const run = async (own: DealOptions): Promise<ProductResult> =>
        valueDeal(await dealOf(NOTE, market()), internalsOf(engine).backends, own);
      await run(isLong ? { ...options, paths: 2 ** 14, tolerance: undefined } : options);
      const started = performance.now();
      const result = await run(options);
      return { ...result, milliseconds: performance.now() - started - result.run.compileMilliseconds };
    };
    type Timed = Awaited<ReturnType<typeof timed>>;
    const shown = ({ milliseconds, errorEstimate, run }: Timed): string =>
      `${time(milliseconds)}, ± ${significant(errorEstimate, 2)}, ${run.steps} steps`;
    const compare = (what: string, own: Timed, other: Timed, most?: number): void =>
      void rows.push(
        row(`${what}, ${name}`, shown(own), shown(other), own.milliseconds / other.milliseconds, { most }),
      );
    const tight = { tolerance: 2e-4 };
    compare(
      "An autocallable in fitted local volatility, over flat",
      await timed(fresh, tight),
      await timed(() => flat, tight),
      5,
    );
    compare(
      "The same on 3 assets",
      await timed(() => three(fresh()), tight, true),
      await timed(() => three(flat), tight),
      10,
    );
    compare(
      "Its default Greeks at flat volatilities, over its price",
      await timed(() => three(flat), { greeks: true }),
      await timed(() => three(flat), {}),
      6,
    );
    const few = { paths: 2 ** 18, tolerance: 2e-3 };
    compare(
      "The same on as many paths",
      await timed(() => three(flat), { ...few, greeks: true }),
      await timed(() => three(flat), few),
    );
    // An emulator takes bumps, of which this would be some hundreds.
    if (engine === gpu && !internalsOf(gpu).backends.main.isHardware) continue;
    compare(
      "All first derivatives in the fitted market, over its price",
      await timed(() => three(fresh()), { ...few, greeks: true, differences: allFirstDerivatives }, true),
      await timed(() => three(fresh()), few),
      4,
    );
  }
  cpu.dispose();
  return rows;
}
