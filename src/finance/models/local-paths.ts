// A table of local volatilities on a path, in short steps.

import { Recent } from "../../base/common/collections.js";
import { paced, type Work } from "../../base/common/event-loop.js";
import { contentKey } from "../../base/common/hash.js";
import { clamp, maxOf, sumOf, tabulate } from "../../base/numerics/arrays.js";
import { Value } from "../../compute/kernel/builder.js";
import { Tables } from "../../compute/kernel/tables.js";
import type { VolatilityTable } from "../contract/contract.js";
import { lookUp, rowOf, rowReader } from "../contract/local-volatility.js";
import type { Carried, PathAsset, PathModel, Scheme, StepNumber } from "./path-model.js";

/** It is read on even nodes in ln S: this many within its narrowest gap, and within these limits. */
const NODES = { aGap: 16, least: 512, most: 4096, inAll: 2 ** 20 };
const KEPT_NUMBERS = 2 ** 23;

interface EvenTable {
  first: number;
  density: number;
  count: number;
  /** Each holds a volatility and its rise to the next, node after node. */
  rows: Float32Array[];
}

function* onEvenNodes(table: VolatilityTable): Work<EvenTable> {
  const places = table.spots.map(Math.log);
  const [first, width] = [places[0], Math.max(1e-6, places[places.length - 1] - places[0])];
  const wanted = maxOf(places.map((place, i) => (i ? (NODES.aGap * width) / (place - places[i - 1]) : 0)));
  const count = Math.ceil(Math.min(clamp(wanted, NODES.least, NODES.most), NODES.inAll / table.times.length));
  const density = (count - 1) / width;
  const spots = tabulate(count + 1, (i) => Math.exp(first + i / density));
  const rows: Float32Array[] = [];
  for (const given of table.values) {
    const [values, row] = [spots.map(rowReader(table.spots, given, 1)), new Float32Array(2 * count)];
    for (let i = 0; i < count; i++) {
      row[2 * i] = values[i];
      row[2 * i + 1] = values[i + 1] - values[i];
    }
    rows.push(row);
    yield;
  }
  return { first, density, count, rows };
}

const evenTables = new Recent<string, Promise<EvenTable>>(KEPT_NUMBERS);

export interface Local extends Carried {
  table: VolatilityTable;
  even: EvenTable;
  spot: number;
}

export async function localNumbers(table: VolatilityTable, spot: number, { carry }: Carried): Promise<Local> {
  const weight = Math.min(2 * NODES.inAll, 2 * NODES.most * table.times.length);
  return {
    table,
    even: await evenTables.get(contentKey(table), () => paced(onEvenNodes(table)), weight),
    spot,
    carry,
  };
}

/** The volatility at ln(spot / today's spot), in the row of a step. */
export function localVolatilityAt(tables: Tables<Local>, span: StepNumber<Local>, place: Value): Value {
  const start = span(({ table, even }, { from, to }) => even.rows[rowOf(table, (from + to) / 2)]).toWhole();
  const exact = place
    .add(tables.constant(({ spot, even }) => Math.log(spot) - even.first))
    .mul(tables.constant(({ even }) => even.density));
  const inside = exact.max(0).min(tables.constant(({ even }) => even.count - 1));
  const at = start.add(inside.toWhole().shl(1));
  return tables.kernel.number(at, 1).mul(inside.sub(inside.floor())).add(tables.kernel.number(at));
}

/** Euler's scheme in ln S, which keeps the forward exactly. */
const EULER: Scheme<Local> = {
  name: "local",
  factors: 0,
  write: ({ tables }) => ({
    advance(span, [normal], place) {
      const deviation = localVolatilityAt(tables, span, place).mul(
        span((_, { length }) => Math.sqrt(length)),
      );
      const move = normal
        .sub(deviation.mul(0.5))
        .mul(deviation)
        .add(span(({ carry }, step) => carry(step)));
      return { move, variance: deviation.mul(deviation) };
    },
  }),
};

export function localVolatilityPaths(table: VolatilityTable, { spot }: PathAsset): PathModel<Local> {
  return {
    scheme: EULER,
    numbersOn: (forward) => localNumbers(table, spot, forward),
    exact: "nothing",
    variance: sumOf(table.values, (row) => lookUp(table.spots, row, spot) ** 2) / table.values.length,
    knots: table.times.slice(0, -1),
  };
}
