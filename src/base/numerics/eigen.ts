export type Matrix = readonly (readonly number[])[];

const MOST_SWEEPS = 60;

/** Of a symmetric matrix, by Jacobi's rotations. The largest value comes first, and `vectors[k]` belongs to `values[k]`. */
export function eigenOf(matrix: Matrix): { values: number[]; vectors: number[][] } {
  const size = matrix.length;
  const rows = matrix.map((row) => [...row]);
  const vectors = rows.map((row, i) => row.map((_, j) => Number(i === j)));
  const negligible = 1e-15 * Math.max(...rows.map((row, i) => Math.abs(row[i])));
  for (let sweep = 0, isDiagonal = false; !isDiagonal && sweep < MOST_SWEEPS; sweep++) {
    isDiagonal = true;
    for (let p = 0; p < size; p++)
      for (let q = p + 1; q < size; q++) {
        if (Math.abs(rows[p][q]) <= negligible) continue;
        isDiagonal = false;
        const angle = Math.atan((2 * rows[p][q]) / (rows[q][q] - rows[p][p])) / 2;
        const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
        const turn = (first: number[], i: number, second: number[], j: number): void => {
          const old = first[i];
          first[i] = cos * old - sin * second[j];
          second[j] = sin * old + cos * second[j];
        };
        for (let k = 0; k < size; k++) turn(rows[k], p, rows[k], q);
        for (let k = 0; k < size; k++) for (const each of [rows, vectors]) turn(each[p], k, each[q], k);
      }
  }
  const order = [...rows.keys()].sort((i, j) => rows[j][j] - rows[i][i]);
  return { values: order.map((k) => rows[k][k]), vectors: order.map((k) => vectors[k]) };
}
