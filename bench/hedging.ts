// Hedged paths beside a vectorised NumPy version, which reads the same hedge from a table.
import { significant } from "../src/base/common/format.js";
import { tabulate } from "../src/base/numerics/arrays.js";
import { applyStencil, valueStencil } from "../src/base/numerics/interpolation.js";
import type { Engine } from "../src/engine/engine-type.js";
import { hedge } from "../src/jobs/hedge/hedge.js";
import { leastRisk } from "../src/jobs/hedge/least-risk.js";
import { settingOf } from "../src/jobs/hedge/setting.js";
import { askPython } from "./ask-quantlib.js";
import script from "./peers/hedged_paths.py?raw";
import { ALL_CORES, inTurns, type Row, row } from "./rows.js";

const CALL = { type: "call", spot: 100, strike: 100, expiry: 0.25, rate: 0.05, volatility: 0.3 } as const;
const [PATHS, NODES, REACH] = [1e6, 1024, 0.9];

async function against(engine: Engine, count: number): Promise<Row> {
  const { interval, start, unit } = settingOf(CALL, { rebalances: count });
  const places = tabulate(NODES + 1, (k) => REACH * ((2 * k) / NODES - 1));
  const [levels, slopes]: number[][] = [[], []];
  for (const { date, nodes, holdings } of leastRisk(interval, count, start)) {
    const money = places.map((place) => Math.exp(place) + applyStencil(valueStencil(nodes, place), holdings));
    for (let k = 0; k < NODES; k++) {
      slopes[date * NODES + k] = (money[k + 1] - money[k]) / (Math.exp(places[k + 1]) - Math.exp(places[k]));
      levels[date * NODES + k] = money[k] - slopes[date * NODES + k] * Math.exp(places[k]);
    }
  }
  const { capital, residualRisk, simulated } = await hedge(engine, CALL, { rebalances: count, paths: PATHS });
  const request = {
    ...interval.steps,
    ...interval.steps.sizes,
    count,
    paths: PATHS,
    nodes: NODES,
    reach: REACH,
    levels,
    slopes,
    start,
    capital: capital / unit,
  };
  let deviation = NaN;
  const ourRate = async (): Promise<number> => {
    const { run } = (await hedge(engine, CALL, { rebalances: count, paths: PATHS })).simulated;
    return (1000 * run.steps) / run.milliseconds;
  };
  const peerRate = (): Promise<number> => {
    const answer = askPython<{ stepsPerSecond: number; deviation: number }>(
      "numpy",
      "pip install numpy",
      script,
      request,
    );
    deviation = unit * answer.deviation;
    return Promise.resolve(answer.stepsPerSecond);
  };
  // Each turn is the best of three runs.
  const [ours, peer] = await inTurns(3, [async () => (await inTurns(3, [ourRate]))[0], peerRate]);
  const cell = (rate: number, spread: number): string =>
    `${significant(rate / 1e6)} M/s, deviation ${spread.toFixed(4)}`;
  return row(
    `Hedged steps, a million paths of ${count}; the least risk is ${residualRisk.toFixed(4)}`,
    `${cell(ours, simulated.standardDeviation)}, ${ALL_CORES}`,
    `NumPy, 1 thread: ${cell(peer, deviation)}`,
    ours / peer,
    { least: 3 },
  );
}

export async function hedgedPaths(engine: Engine): Promise<Row[]> {
  return [await against(engine, 21), await against(engine, 63)];
}
