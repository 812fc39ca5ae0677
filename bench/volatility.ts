// Rough and local-stochastic volatility, beside NumPy and QuantLib.
import numpyScript from "./peers/rough_paths.py?raw";
import { paced } from "../src/base/common/event-loop.js";
import { significant } from "../src/base/common/format.js";
import { bestMilliseconds } from "../src/base/common/timing.js";
import { blackScholesFormula } from "../src/finance/closed-form/black-scholes.js";
import { Leverage } from "../src/finance/models/leverage.js";
import type { Forward } from "../src/finance/models/path-model.js";
import { createEngine, type Engine, priceProduct } from "../src/node.js";
import { askPython } from "./ask-quantlib.js";
import { askForProduct, warm } from "./products.js";
import { ALL_CORES, type Row, row, time } from "./rows.js";

const ROUGH = { kind: "rough-bergomi", hurst: 0.07, eta: 1.9, rho: -0.9, forwardVariance: 0.055225 } as const;
const CALL = { kind: "basket", type: "call", strike: 120, expiry: 1 } as const;
/** With the fewer the hybrid scheme is about 0.05 too high, which is beyond our error estimate. The target is for equal bias. */
const HYBRID_STEPS = [256, 1024];

const HESTON = { kind: "heston", v0: 0.04, kappa: 2, theta: 0.05, xi: 0.6, rho: -0.6 } as const;
/** Flat, as QuantLib's Python has no table of local volatilities. The leverage must still undo Heston's whole smile. */
const LOCAL = { spot: 100, rate: 0.03, dividendYield: 0.01, volatility: 0.24 };

async function roughRows(engines: Record<string, Engine>): Promise<Row[]> {
  const peers = HYBRID_STEPS.map((steps) => {
    const request = { model: ROUGH, spot: 100, strike: CALL.strike, steps, paths: 2 ** 17 };
    return {
      steps,
      ...askPython<Record<"milliseconds" | "price" | "error", number>>(
        "numpy",
        "pip install numpy",
        numpyScript,
        request,
      ),
    };
  });
  const shown = (price: number, error: number, milliseconds: number): string =>
    `${price.toFixed(3)} ± ${significant(error, 2)} in ${time(milliseconds)}`;
  const rows: Row[] = [];
  for (const [name, engine] of Object.entries(engines)) {
    const { price, standardError, errorEstimate, milliseconds, run } = await warm(
      engine,
      CALL,
      { spot: 100, rate: 0, model: ROUGH },
      {},
    );
    for (const peer of peers)
      rows.push(
        row(
          `A call under rough Bergomi, in time × variance, ${name}`,
          `${shown(price, standardError, milliseconds)}, ${run.steps} steps, bound ${significant(errorEstimate, 2)}, ${ALL_CORES}`,
          `NumPy's hybrid scheme, ${peer.steps} steps, 1 thread: ${shown(peer.price, peer.error, peer.milliseconds)}`,
          (peer.milliseconds / milliseconds) * (peer.error / standardError) ** 2,
          peer === peers.at(-1) ? { least: 10 } : undefined,
        ),
      );
  }
  return rows;
}

async function leverageRow(cpu: Engine): Promise<Row> {
  const options = [];
  let error = 0;
  for (const strike of [75, 100, 125]) {
    const call = { type: "call", strike, expiry: 1 } as const;
    const { price, vega } = blackScholesFormula({ ...LOCAL, ...call });
    const own = await priceProduct(
      cpu,
      { kind: "basket", ...call },
      { ...LOCAL, model: HESTON },
      { paths: 2 ** 18 },
    );
    error = Math.max(error, Math.abs(own.price - price) / vega);
    options.push({ strike, price, vega });
  }
  const forward: Forward = {
    carry: ({ from, to }) => (LOCAL.rate - LOCAL.dividendYield) * (to - from),
    elapsed: 0,
    drops: [],
    setAside: () => 0,
    key: () => "",
  };
  const find = (): Promise<number> =>
    paced(
      new Leverage({
        table: { spots: [LOCAL.spot], times: [1], values: [[LOCAL.volatility]] },
        heston: HESTON,
        spot: LOCAL.spot,
        forward,
      }).extendTo(1),
    );
  const milliseconds = await bestMilliseconds(find, 1000);
  const peer = askForProduct<{ milliseconds: number; error: number; settings: string }>({
    job: "leverage",
    ...LOCAL,
    model: HESTON,
    options,
    tolerance: Math.max(error, 5e-4),
  });
  const shown = (taken: number, worst: number): string =>
    `${time(taken)}, 1 thread, repricing within ${significant(100 * worst, 2)} points`;
  return row(
    "The leverage for one year",
    shown(milliseconds, error),
    `QuantLib, ${peer.settings}: ${shown(peer.milliseconds, peer.error)}`,
    peer.milliseconds / milliseconds,
    { least: 5 },
  );
}

export async function volatilityModels(gpu: Engine): Promise<Row[]> {
  const cpu = await createEngine({ backend: "cpu" });
  const rows = [...(await roughRows({ WebAssembly: cpu, WGSL: gpu })), await leverageRow(cpu)];
  cpu.dispose();
  return rows;
}
