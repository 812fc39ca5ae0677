// Whole jobs against QuantLib's engines.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import script from "./peers/quantlib.py?raw";
import { AMERICAN_PUT } from "../src/benchmark/measure.js";
import { significant } from "../src/common/format.js";
import { bestMilliseconds } from "../src/common/timing.js";
import {
  closedFormPrice,
  type Contract,
  createEngine,
  type Engine,
  type PriceResult,
  readSheet,
  type ValuedRow,
  valueSheet,
} from "../src/node.js";
import { MissingPeer, row, type Row, time } from "./rows.js";

interface Timed {
  grid: number[];
  error: number;
  milliseconds: number;
}

function askQuantLib<Answer>(request: object): Answer {
  // Debian's package installs for the system's Python, which need not be the first on the path.
  const python = ["python3", "/usr/bin/python3"].find(
    (name) => spawnSync(name, ["-c", "import QuantLib"]).status === 0,
  );
  if (!python)
    throw new MissingPeer("QuantLib is missing: apt-get install quantlib-python, or pip install QuantLib.");
  const { status, stdout, stderr } = spawnSync(python, ["-c", script], {
    input: JSON.stringify(request),
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(`QuantLib failed:\n${stderr}`);
  return JSON.parse(stdout) as Answer;
}

const withError = (milliseconds: number, error: number, grid?: number[]): string =>
  `${time(milliseconds)}, error ${significant(error, 2)}${grid ? `, grid ${grid.join("×")}` : ""}`;

export async function warmPut(engine: Engine): Promise<{ milliseconds: number; standardError: number }> {
  const { standardError } = await engine.price(AMERICAN_PUT);
  return { standardError, milliseconds: await bestMilliseconds(() => engine.price(AMERICAN_PUT), 2000) };
}

export async function againstLeastSquares(engine: Engine): Promise<Row[]> {
  const ours = await warmPut(engine);
  const peer = askQuantLib<typeof ours>({ task: "monteCarlo", contract: AMERICAN_PUT });
  const speed = peer.milliseconds / ours.milliseconds;
  const [ourError, peerError] = [ours, peer].map(({ standardError }) => `± ${significant(standardError, 2)}`);
  return [
    row(
      "Default American put / MCAmericanEngine, time",
      time(ours.milliseconds),
      time(peer.milliseconds),
      speed,
      { least: 20 },
    ),
    row(
      "The same, time × variance",
      ourError,
      peerError,
      speed * (peer.standardError / ours.standardError) ** 2,
      { least: 1000 },
    ),
  ];
}

/** One-year puts with spots from 80% to 120% of the strike and distinct volatilities from 10% to 50%. */
export function americanBook(count: number): Contract[] {
  return Array.from({ length: count }, (_, i) => ({
    ...AMERICAN_PUT,
    spot: 32 + (16 * ((i * 37) % 101)) / 100,
    volatility: 0.1 + (0.4 * i) / count,
  }));
}

async function timedMeans(
  engine: Engine,
  contracts: Contract[],
): Promise<{ prices: number[]; milliseconds: number }> {
  let results: PriceResult[] = [];
  const milliseconds = await bestMilliseconds(
    async () => (results = await engine.priceAll(contracts, { method: "mean" })),
    1000,
    3,
  );
  return { prices: results.map(({ price }) => price), milliseconds };
}

type Matched = { ourError: number } & Record<"same" | "tolerance", Timed>;

function matchedRows(what: string, milliseconds: number, peer: Matched, least: number): Row[] {
  const line = (label: string, { milliseconds: theirs, error, grid }: Timed, target?: number): Row =>
    row(
      label,
      withError(milliseconds, peer.ourError),
      withError(theirs, error, grid),
      theirs / milliseconds,
      { least: target },
    );
  return [
    line(`${what} at the same error`, peer.same, least),
    line("The same, with QuantLib only held to our tolerance", peer.tolerance),
  ];
}

export async function againstFiniteDifferences(engine: Engine): Promise<Row[]> {
  const contracts = americanBook(2000);
  const { prices, milliseconds } = await timedMeans(engine, contracts);
  const peer = askQuantLib<Matched & { fixedPoint: Timed }>({
    task: "book",
    contracts,
    prices,
    tolerance: 1e-4,
  });
  const { fixedPoint } = peer;
  const single = await createEngine({ backend: "cpu", threads: 0 });
  const alone = (await timedMeans(single, contracts)).milliseconds;
  return [
    ...matchedRows("2,000 Americans by `mean` / finite differences", milliseconds, peer, 5),
    row(
      "The same error, both on one thread",
      time(alone),
      time(peer.same.milliseconds),
      peer.same.milliseconds / alone,
    ),
    row(
      "The same / QdFpAmericanEngine, fast scheme",
      withError(milliseconds, peer.ourError),
      withError(fixedPoint.milliseconds, fixedPoint.error),
      fixedPoint.milliseconds / milliseconds,
    ),
  ];
}

/** Clarke and Parrott's test case. Its quarter year is 91 days here, because QuantLib counts in dates. */
export const HESTON_PUT: Contract = {
  ...{ type: "put", exercise: "american", spot: 10, strike: 10, expiry: 91 / 365, rate: 0.1 },
  model: { kind: "heston", v0: 0.25, kappa: 5, theta: 0.16, xi: 0.9, rho: 0.1 },
};

export async function againstHeston(engine: Engine): Promise<Row[]> {
  const contracts = [9, 10, 11].map((spot) => ({ ...HESTON_PUT, spot }));
  const { prices, milliseconds } = await timedMeans(engine, contracts);
  const peer = askQuantLib<Matched>({ task: "heston", contracts, prices, tolerance: 5e-4 });
  return matchedRows(
    "American Heston put at 3 spots by `mean` / FdHestonVanillaEngine",
    milliseconds,
    peer,
    1,
  );
}

const MARKET = { spot: 312.2, rate: 0.01, dividendYield: 0.018 };

/** A stand-in for a download of SPY options: 197 days, a skew, and prices rounded to cents. */
async function madeUpChain(engine: Engine): Promise<string> {
  const lines = ["type,strike,days,last"];
  for (const type of ["call", "put"] as const) {
    for (let strike = 100; strike <= 500; strike += 2) {
      const volatility = 0.17 + 0.3 * Math.hypot(Math.min(0, Math.log(strike / 380)), 0.05);
      const { price } = await engine.price(
        { ...MARKET, type, strike, expiry: 197 / 365, exercise: "american", volatility },
        { method: "mean" },
      );
      lines.push([type, strike, 197, price.toFixed(2)].join());
    }
  }
  return lines.join("\n");
}

/** Bisection on the closed form: the first guess that QuantLib's search is given for free. */
function europeanVolatility(contract: Contract, price: number): number {
  let [low, high] = [0.01, 5];
  for (let round = 0; round < 40; round++) {
    const volatility = (low + high) / 2;
    if ((closedFormPrice({ ...contract, exercise: "european", volatility }) ?? 0) > price) high = volatility;
    else low = volatility;
  }
  return low;
}

export async function againstChain(engine: Engine, file: string | undefined): Promise<Row[]> {
  const sheet = readSheet(file ? readFileSync(file) : await madeUpChain(engine), {
    ...MARKET,
    kind: "chain",
    exercise: "american",
  });
  let rows: ValuedRow[] = [];
  const solve = async (): Promise<void> => {
    rows = [];
    for await (const valued of valueSheet(engine, sheet)) rows.push(valued);
  };
  const milliseconds = await bestMilliseconds(solve, 0, 3);
  const quotes = rows.flatMap(({ contract, quote, impliedVolatility }) =>
    contract && quote?.price && impliedVolatility
      ? [
          {
            contract,
            price: quote.price,
            ours: impliedVolatility,
            guess: europeanVolatility(contract, quote.price),
          },
        ]
      : [],
  );
  const peer = askQuantLib<Timed & { ourError: number }>({ task: "chain", quotes });
  const what = `${quotes.length} American implied volatilities with Greeks (${file ? "given file" : "made-up chain"}) / finite differences`;
  return [
    row(
      what,
      withError(milliseconds, peer.ourError),
      withError(peer.milliseconds, peer.error, peer.grid),
      peer.milliseconds / milliseconds,
      { least: 5 },
    ),
  ];
}
