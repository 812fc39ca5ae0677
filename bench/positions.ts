// Risk under scenarios, beside as many rows of columns.
import { seededUniform } from "../src/jobs/benchmark/random-columns.js";
import { millisecondsOf } from "../src/base/common/timing.js";
import { createEngine, readSheet, riskOf } from "../src/node.js";
import { ALL_CORES, inTurns, type Row, row, time } from "./rows.js";

const SHIFTS = {
  spotShifts: [-0.2, -0.15, -0.1, -0.05, -0.02, 0.02, 0.05, 0.1, 0.15, 0.2],
  volatilityShifts: [-0.05, -0.02, 0, 0.02, 0.05],
  days: [0, 7],
};

export async function positionRisk(): Promise<Row[]> {
  const engine = await createEngine();
  const uniform = seededUniform(18);
  const draws = Array.from({ length: 1000 }, () => ({
    strike: 80 + 40 * uniform(),
    expiry: 0.05 + 2 * uniform(),
    volatility: 0.15 + 0.5 * uniform(),
  }));
  const shared = { type: "put", exercise: "american", rate: 0.05 } as const;
  const column = (name: keyof (typeof draws)[number]): number[] => draws.map((draw) => draw[name]);
  const { price: marks } = await engine.priceColumns({
    ...shared,
    spot: 100,
    strike: column("strike"),
    expiry: column("expiry"),
    volatility: column("volatility"),
  });
  const moves = SHIFTS.spotShifts.flatMap((spot) =>
    SHIFTS.volatilityShifts.flatMap((volatility) => SHIFTS.days.map((days) => ({ spot, volatility, days }))),
  );
  const each = (of: (draw: (typeof draws)[number], move: (typeof moves)[number]) => number): Float64Array =>
    Float64Array.from(draws.flatMap((draw) => moves.map((move) => of(draw, move))));
  const columns = {
    ...shared,
    spot: each((_, move) => 100 * (1 + move.spot)),
    strike: each((draw) => draw.strike),
    expiry: each((draw, move) => draw.expiry - move.days / 365),
    volatility: each((draw, move) => draw.volatility + move.volatility),
  };
  const fileOf = (given: string, values: ArrayLike<number>): string =>
    [
      `quantity,type,exercise,spot,rate,strike,expiry,${given}`,
      ...draws.map(
        ({ strike, expiry }, k) => `${(k % 7) - 3},put,american,100,0.05,${strike},${expiry},${values[k]}`,
      ),
    ].join("\n");
  const files = [fileOf("volatility", column("volatility")), fileOf("mark", marks)];
  const [peer, ...ours] = await inTurns(
    5,
    [
      () => millisecondsOf(() => engine.priceColumns(columns)),
      ...files.map(
        (text) => () => millisecondsOf(() => riskOf(engine, readSheet(text, { kind: "positions" }), SHIFTS)),
      ),
    ],
    Math.min,
  );
  engine.dispose();
  return ["volatilities", "marks"].map((given, k) =>
    row(
      `1,000 American positions with ${given}, read and put through 100 scenarios, ${ALL_CORES}`,
      time(ours[k]),
      `The same 100,000 rows in columns: ${time(peer)}`,
      ours[k] / peer,
      { most: 2 },
    ),
  );
}
