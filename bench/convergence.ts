// The American put with the grid and the realizations refined together.
import { significant } from "../src/base/common/format.js";
import type { Engine } from "../src/engine/engine-type.js";
import { AMERICAN_PUT, AMERICAN_PUT_VALUE } from "../src/jobs/benchmark/measure.js";
import { type Row, row, time } from "./rows.js";

/** As shares of the strike. */
const TOLERANCES = [1e-4, 3e-5, 1e-5, 3e-6, 1e-6];

export async function convergence(engine: Engine): Promise<Row[]> {
  const { strike } = AMERICAN_PUT;
  const rows = [];
  await engine.price(AMERICAN_PUT);
  for (const share of TOLERANCES) {
    const { price, errorEstimate, errorParts, run } = await engine.price(AMERICAN_PUT, {
      tolerance: share * strike,
    });
    const parts = Object.entries(errorParts ?? {}).map(
      ([name, part]) => `${name} ${significant(part / strike, 2)}`,
    );
    const ours = `${time(run.milliseconds)}, ${run.realizations} realizations, ${run.nodes} nodes, ${run.batches} batches; ${parts.join(", ")}`;
    const error = `true error ${significant(Math.abs(price - AMERICAN_PUT_VALUE) / strike, 2)}`;
    rows.push(
      row(
        `The put's bound / a tolerance of ${share} of the strike`,
        ours,
        error,
        errorEstimate / strike / share,
        { most: 1 },
      ),
    );
  }
  return rows;
}
