// Early exercise on paths, beside QuantLib's least squares.
import { median } from "../src/base/numerics/statistics.js";
import { createEngine, type Engine, type Product } from "../src/node.js";
import { askForProduct, warm } from "./products.js";
import { ALL_CORES, type Row, row, time } from "./rows.js";

const MAX_CALL: Product = {
  kind: "best-of",
  type: "call",
  strike: 100,
  expiry: 3,
  exerciseTimes: { every: 1 / 3, until: 3 },
};
const MARKET = {
  rate: 0.05,
  correlation: 0,
  assets: Array.from({ length: 5 }, () => ({ spot: 100, dividendYield: 0.1, volatility: 0.2 })),
};
/** The time depends on whether a seed's first rule is good enough. */
const SEEDS = [11, 12, 13];

export async function earlyExercise(gpu: Engine): Promise<Row[]> {
  const peer = askForProduct<Record<"milliseconds" | "price" | "error", number>>({ job: "max call" });
  const theirs = `QuantLib, 1 thread, one bound: ${peer.price.toFixed(2)} ± ${peer.error.toFixed(2)} in ${time(peer.milliseconds)}`;
  const cpu = await createEngine({ backend: "cpu" });
  const rows: Row[] = [];
  for (const [name, engine] of Object.entries({ WebAssembly: cpu, WGSL: gpu })) {
    const runs = [];
    for (const seed of SEEDS) runs.push(await warm(engine, MAX_CALL, MARKET, { tolerance: 0.1, seed }));
    const times = runs.map(({ milliseconds }) => milliseconds);
    const bounds = runs.map(({ bounds: own }) => `${own?.lower.toFixed(2)} to ${own?.upper.toFixed(2)}`);
    const ours = `${time(median(times))}, at worst ${time(Math.max(...times))}, ${ALL_CORES}: ${bounds.join(", ")}`;
    rows.push(
      row(
        `Bermudan max-call on 5 assets, median of ${SEEDS.length} seeds, ${name}`,
        ours,
        theirs,
        peer.milliseconds / median(times),
        { least: 10 },
      ),
    );
  }
  cpu.dispose();
  return rows;
}
