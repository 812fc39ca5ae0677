// Products on paths, beside NumPy, C and QuantLib. Times are warm, with the first call's compilation beside them.
import { availableParallelism } from "node:os";
import cSource from "./peers/asian.c?raw";
import numpyScript from "./peers/asian_paths.py?raw";
import quantLibScript from "./peers/quantlib_products.py?raw";
import { significant } from "../src/base/common/format.js";
import {
  createEngine,
  type Engine,
  priceProduct,
  type Product,
  type ProductMarket,
  type ProductOptions,
  type ProductResult,
} from "../src/node.js";
import { askPython, withError } from "./ask-quantlib.js";
import { AVX2, runC } from "./c-peer.js";
import { ALL_CORES, inTurns, type Row, row, time } from "./rows.js";

const [DATES, PATHS] = [64, 2 ** 22];
const ASIAN: Product = { kind: "asian", type: "call", strike: 1, times: { every: 1 / DATES, until: 1 } };
const MARKET = { spot: 1, rate: 0.04, volatility: 0.25 };
const HESTON = { kind: "heston", v0: 0.04, kappa: 1.2, theta: 0.05, xi: 0.7, rho: -0.7 } as const;
const NOTE = {
  ...({ kind: "autocallable", notional: 1, times: { every: "3m", until: "3y" } } as const),
  ...{ coupon: 0.025, couponBarrier: 0.7, memory: true, barrier: 0.6 },
};
const THREE = {
  rate: 0.04,
  correlation: 0.5,
  assets: [0.3, 0.22, 0.28].map((volatility) => ({ spot: 1, volatility })),
};

export const askForProduct = <Answer>(request: object): Answer =>
  askPython("QuantLib", "apt-get install quantlib-python, or pip install QuantLib", quantLibScript, request);

type Timed = ProductResult & { milliseconds: number; compiled: string };

/** The quickest of three whole calls, after a first that compiles. */
export async function warm(
  engine: Engine,
  product: Product,
  market: ProductMarket,
  options: ProductOptions,
): Promise<Timed> {
  const first = await priceProduct(engine, product, market, options);
  const once = async (): Promise<number> => {
    const started = performance.now();
    await priceProduct(engine, product, market, options);
    return performance.now() - started;
  };
  const [milliseconds] = await inTurns(3, [once], Math.min);
  return { ...first, milliseconds, compiled: `compiled in ${time(first.run.compileMilliseconds)}` };
}

const stepRate = ({ run, milliseconds }: Timed, assets = 1): number =>
  (1000 * run.paths * run.steps * assets) / milliseconds;
const perSecond = (steps: number): string => `${significant(steps / 1e6)} M steps/s`;

export async function pathProducts(gpu: Engine): Promise<Row[]> {
  const cpu = await createEngine({ backend: "cpu" });
  const [wgsl, wasm] = [
    await warm(gpu, ASIAN, MARKET, { paths: PATHS }),
    await warm(cpu, ASIAN, MARKET, { paths: PATHS }),
  ];
  const request = { ...MARKET, dates: DATES, paths: PATHS / 4 };
  const numpy = askPython<{ stepsPerSecond: number; price: number }>(
    "numpy",
    "pip install numpy",
    numpyScript,
    request,
  );
  const [inC, priceInC] = [1, 2, 3].map(() => runC(cSource, AVX2)).sort((a, b) => b[0] - a[0])[0];
  const rows = (
    [
      ["WGSL", wgsl, 7],
      ["WebAssembly", wasm, 5],
    ] as const
  ).flatMap(([name, own, least]) => {
    const ours = `${perSecond(stepRate(own))}, ${ALL_CORES}, ${own.price.toFixed(6)} ± ${significant(own.standardError, 1)}, ${own.compiled}`;
    const peer = `NumPy in f32, 1 thread: ${perSecond(numpy.stepsPerSecond)}, ${numpy.price.toFixed(4)}`;
    const each = stepRate(own) / availableParallelism();
    return [
      row(
        `Asian of ${DATES} dates, 4 million paths, ${name}`,
        ours,
        peer,
        stepRate(own) / numpy.stepsPerSecond,
        { least },
      ),
      row(
        `The same, for one thread`,
        perSecond(each),
        `C with AVX2: ${perSecond(inC)}, ${priceInC.toFixed(4)}`,
        each / inC,
        { least: 0.7 },
      ),
    ];
  });

  const { price } = await priceProduct(gpu, ASIAN, MARKET, { paths: 8 * PATHS, seed: 2 });
  const exact = await warm(gpu, ASIAN, MARKET, { tolerance: 1e-5 });
  type Answer = { milliseconds: number; error: number; settings?: string };
  const best = askForProduct<Answer>({ job: "asian", ...request, price, tolerance: 1e-5 });
  const against = (what: string, own: Timed, right: number, peer: Answer, settings: string): Row =>
    row(
      what,
      `${withError(own.milliseconds, Math.abs(own.price - right))} with a bound of ${significant(own.errorEstimate, 2)}, ${ALL_CORES}, ${own.compiled}`,
      `QuantLib, 1 thread, ${settings}: ${withError(peer.milliseconds, peer.error)}`,
      peer.milliseconds / own.milliseconds,
    );
  rows.push(against("That Asian with a tolerance of 1e-5", exact, price, best, `${best.settings}`));
  // QuantLib's Sobol paths give no error, so its number of them is chosen from the known price. This row does the same.
  const isNear = async (paths: number): Promise<boolean> =>
    Math.abs((await priceProduct(gpu, ASIAN, MARKET, { paths })).price - price) <= 1e-5;
  let paths = 2 ** 8;
  while (!(await isNear(paths)) || !(await isNear(2 * paths))) paths *= 2;
  rows.push(
    against(
      `The same with ${paths} paths, chosen as QuantLib's are`,
      await warm(gpu, ASIAN, MARKET, { paths }),
      price,
      best,
      `${best.settings}`,
    ),
  );

  const hestonMarket = { spot: 1, rate: 0.04, model: HESTON };
  const right = (await priceProduct(gpu, ASIAN, hestonMarket, { paths: 2 * PATHS, seed: 2 })).price;
  const peer = askForProduct<Answer>({
    job: "heston asian",
    ...request,
    model: HESTON,
    paths: 2 ** 16 - 1,
    price: right,
  });
  rows.push(
    against(
      "That Asian under Heston, 65,536 paths",
      await warm(gpu, ASIAN, hestonMarket, { paths: 2 ** 16 }),
      right,
      peer,
      "Sobol paths",
    ),
  );

  const daily = await warm(gpu, { ...NOTE, barrierTimes: { every: 1 / 252, until: 3 } }, THREE, {
    paths: 2 ** 18,
  });
  const ours = `${time(daily.milliseconds)}, ${perSecond(stepRate(daily, 3))} of one asset, ${daily.compiled}`;
  rows.push(
    row(
      "Autocallable on 3 assets, watched on 756 dates, 262,144 paths",
      ours,
      "NumPy's steps above",
      stepRate(daily, 3) / numpy.stepsPerSecond,
    ),
  );
  for (const engine of [gpu, cpu]) {
    const [alone, all] = [
      await warm(engine, NOTE, THREE, { paths: 2 ** 20 }),
      await warm(engine, NOTE, THREE, { paths: 2 ** 20, greeks: true }),
    ];
    const what = `Its 12 Greeks, watched on 12 dates, a million paths, ${engine === gpu ? "WGSL" : "WebAssembly"}`;
    rows.push(
      row(
        what,
        `${time(all.milliseconds)}, ${all.compiled}`,
        `Its price: ${time(alone.milliseconds)}`,
        all.milliseconds / alone.milliseconds,
        { most: 12 },
      ),
    );
  }
  cpu.dispose();
  return rows;
}
