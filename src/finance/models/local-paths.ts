// A table of local volatilities on a path, in short steps.

import { Recent } from "../../base/common/collections.js";
import { paced, type Work } from "../../base/common/event-loop.js";
import { contentKey } from "../../base/common/hash.js";
import { clamp, maxOf, sumOf, tabulate } from "../../base/numerics/arrays.js";
import { Value } from "../../compute/kernel/builder.js";
import { Tables } from "../../compute/kernel/tables.js";
import type { VolatilityTable } from "../contract/contract.js";
import { lookUp, rowOf, rowReader } from "../contract/local-volatility.js";
import type { Carried, PathAsset, PathModel, Scheme, StepBlock } from "./path-model.js";

/** It is read on even nodes in ln S: this many within its narrowest gap, and within these limits. */
const NODES = { aGap: 16, least: 512, most: 4096, inAll: 2 ** 20 };

/** By content, so that a market with one row moved shares the others. */
const evenRows = new Recent<string, Float32Array>(2 ** 23);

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
  let spots: Float64Array | undefined;
  const evened = (given: readonly number[]): Float32Array => {
    spots ??= tabulate(count + 1, (i) => Math.exp(first + i / density));
    const [values, row] = [spots.map(rowReader(table.spots, given, 1)), new Float32Array(2 * count)];
    for (let i = 0; i < count; i++) {
      row[2 * i] = values[i];
      row[2 * i + 1] = values[i + 1] - values[i];
    }
    return row;
  };
  const rows: Float32Array[] = [];
  for (const given of table.values) {
    rows.push(
      evenRows.get(
        `${count} ${contentKey(table.spots)} ${contentKey(given)}`,
        () => evened(given),
        2 * count,
      ),
    );
    yield;
  }
  return { first, density, count, rows };
}

const evenTables = new WeakMap<VolatilityTable, EvenTable>();

export interface Local extends Carried {
  table: VolatilityTable;
  even: EvenTable;
  spot: number;
}

export async function localNumbers(table: VolatilityTable, spot: number, { carry }: Carried): Promise<Local> {
  const even = evenTables.get(table) ?? (await paced(onEvenNodes(table)));
  evenTables.set(table, even);
  return { table, even, spot, carry };
}

/** Reads a row on the host, at a ln(spot) that is `ahead` of the one that it is given. */
export function evenReader(
  { first, density, count, rows }: EvenTable,
  row: number,
  ahead: number,
): (place: number) => number {
  const values = rows[row];
  return (place) => {
    const inside = clamp((place + ahead - first) * density, 0, count - 1);
    const node = inside | 0;
    return values[2 * node] + (inside - node) * values[2 * node + 1];
  };
}

/** The volatility at ln(spot / today's spot), in the row of a step. */
export function localVolatilityAt(tables: Tables<Local>, read: StepBlock<Local>, place: Value): Value {
  const { kernel } = tables;
  const exact = place
    .add(tables.constant(({ spot, even }) => Math.log(spot) - even.first))
    .mul(tables.constant(({ even }) => even.density));
  const inside = exact.max(0).min(tables.constant(({ even }) => even.count - 1));
  const node = inside.toWhole().shl(1);
  return read(
    ({ table, even }, { from, to }) => even.rows[rowOf(table, (from + to) / 2)],
    (first) =>
      kernel
        .number(first.add(node), 1)
        .mul(inside.sub(inside.floor()))
        .add(kernel.number(first.add(node))),
  );
}

/** About the variance a year near a spot. */
export const localVarianceAt = ({ spots, values }: VolatilityTable, spot: number): number =>
  sumOf(values, (row) => lookUp(spots, row, spot) ** 2) / values.length;

/** Euler's scheme in ln S, which keeps the forward exactly. */
const EULER: Scheme<Local> = {
  name: "local",
  factors: 0,
  isDifferentiable: true,
  write: ({ tables }) => ({
    advance(span, [normal], place, read) {
      const deviation = localVolatilityAt(tables, read, place).mul(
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
    variance: localVarianceAt(table, spot),
    knots: table.times.slice(0, -1),
  };
}
