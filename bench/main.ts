// `npm run bench`: mesoprice beside its peers. Every ratio is measured within this one run.
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { nodePlatform } from "../src/apps/node/platform.js";
import { markdownTable } from "../src/base/common/format.js";
import { GpuBackend } from "../src/compute/backends/gpu/gpu-backend.js";
import { engineOn } from "../src/engine/engine.js";
import { openBackends } from "../src/engine/platform.js";
import { useSwiftShader } from "../tools/chromium.js";
import {
  americanChain,
  americanPrices,
  americanVolatilities,
  cashDividends,
  europeanVolatilities,
} from "./columns.js";
import { earlyExercise } from "./exercise.js";
import { hestonFit, localFit } from "./fits.js";
import { hedgedPaths } from "./hedging.js";
import { columnHostShare, hostCosts, jumpCost, slowReadBacks } from "./host.js";
import { againstC, againstStorage, paperProcesses, twoFactors, webAssembly, wholePrice } from "./kernels.js";
import { againstOptionPricing, againstOwnMonteCarlo } from "./monte-carlo.js";
import { compileOnce, fittedNotes } from "./notes.js";
import { bookOfNotes, measureBook, tenfoldBook } from "./portfolio.js";
import { positionRisk } from "./positions.js";
import { pathProducts } from "./products.js";
import { againstBook, againstHeston, againstLeastSquares, HESTON_PUT } from "./quantlib.js";
import { convergence } from "./convergence.js";
import { MissingPeer, type Row } from "./rows.js";
import { measureSize, scaling } from "./scaling.js";
import { overHttp, throughQueue } from "./services.js";
import { singleCalls } from "./single-calls.js";
import { volatilityModels } from "./volatility.js";

const text = { type: "string" } as const;
const { values: flags } = parseArgs({
  options: {
    only: text,
    chain: text,
    adapter: text,
    measure: text,
    notes: text,
    peer: text,
    json: { type: "boolean" },
  },
});

async function onSwiftShader(): Promise<Row[]> {
  const found = await nodePlatform.findGpu("swiftshader");
  if ("missing" in found) throw new MissingPeer("SwiftShader is missing: it comes with Chromium, on Linux.");
  const gpu = await GpuBackend.open(found.source);
  return againstStorage(gpu).finally(() => gpu.dispose());
}

async function runAll(): Promise<void> {
  const backends = await openBackends(nodePlatform, { backend: "gpu", adapter: flags.adapter });
  const [engine, gpu] = [engineOn(backends), backends.main as GpuBackend];
  const sections: Record<string, () => Row[] | Promise<Row[]>> = {
    prices: () => americanPrices(engine),
    volatilities: americanVolatilities,
    dividends: cashDividends,
    europeans: europeanVolatilities,
    chain: () => americanChain(flags.chain),
    single: () => singleCalls(engine, flags.chain),
    fit: async () => [...(await hestonFit()), ...(await localFit(flags.chain))],
    hedge: () => hedgedPaths(engine),
    products: () => pathProducts(engine),
    kernels: () => compileOnce(flags.chain),
    notes: () => fittedNotes(engine, flags.chain),
    exercise: () => earlyExercise(engine),
    volatility: () => volatilityModels(engine),
    risk: positionRisk,
    portfolio: () => bookOfNotes(Number(flags.notes ?? 1000), flags.peer, flags.adapter),
    tenfold: () => tenfoldBook(Number(flags.notes ?? 1000), flags.peer, flags.adapter),
    http: overHttp,
    queue: () => throughQueue(Number(flags.notes ?? 1000), flags.peer),
    host: hostCosts,
    "column-host": columnHostShare,
    convergence: () => convergence(engine),
    jumps: () => jumpCost(engine),
    latency: () => slowReadBacks(flags.adapter),
    storage: () => againstStorage(gpu),
    swiftshader: () => (useSwiftShader(), onSwiftShader()),
    c: () => againstC(gpu),
    whole: () => wholePrice(backends),
    "two-factor": () => twoFactors(gpu, HESTON_PUT),
    wasm: webAssembly,
    scaling,
    "least-squares": () => againstLeastSquares(engine),
    book: againstBook,
    heston: () => againstHeston(engine),
    "option-pricing": () => againstOptionPricing(engine),
    "monte-carlo": () => againstOwnMonteCarlo(engine, gpu),
    paper: () => paperProcesses(backends),
  };
  const rows: Row[] = [];
  const missing = new Set<string>();
  for (const name of flags.only?.split(",") ?? Object.keys(sections)) {
    if (!(name in sections))
      throw new Error(`--only takes ${Object.keys(sections).join(", ")}, not ${name}.`);
    console.error(`Measuring ${name}…`);
    try {
      rows.push(...(await sections[name]()));
    } catch (error) {
      if (!(error instanceof MissingPeer)) throw error;
      missing.add(error.message);
    }
  }
  const machine = `${engine.adapter}; ${nodePlatform.cores} cores of ${cpus()[0].model}; Node ${process.versions.node}`;
  engine.dispose();
  const table = markdownTable(
    ["Measure", "mesoprice", "Against", "Ratio", "Target"],
    rows.map((row) => Object.values(row) as string[]),
  );
  console.log(
    flags.json
      ? JSON.stringify({ machine, rows, missing: [...missing] })
      : [machine, table, ...missing].join("\n\n"),
  );
}

if (flags.measure) {
  const [what, size] = flags.measure.split(":");
  console.log(
    JSON.stringify(
      await (what === "book" && !Number(size)
        ? measureBook(size, flags.adapter)
        : measureSize(what, Number(size), flags.adapter)),
    ),
  );
} else await runAll();
