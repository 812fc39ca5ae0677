// A kernel's numbers stay out of its code. Where code needs one, it says how to find it in a `Given`. Binding then fills a
// row of the tables for each `Given`, so that one kernel, and one dispatch, serves many trades and markets.

import { Kernel, Value, type Variable } from "./builder.js";

/** Stands for the place at which it starts. Rows that give the same object share it. */
export type Block = Float32Array | Float64Array | Uint32Array;
export type Entry = number | Block;

/** How to fill a row. */
export interface RowLayout<Root> {
  numbers: ((root: Root) => number)[];
  words: ((root: Root, place: (entry: Entry) => number) => Entry)[];
}

/** Consecutive rows of a walk that are stored as one. */
export interface RowRun<Row> {
  first: Row;
  last: Row;
  count: number;
}

/** Numbers that agree this closely count as equal. f32 could hardly tell them apart. */
const SAME = 3e-7;

const isSame = (a: number, b: number): boolean =>
  Number.isInteger(a) ? a === b : Math.abs(a - b) <= SAME * Math.abs(a) + 1e-14;

/** Rows that a kernel goes through, such as dates. Columns are added as the code that reads them is written. */
export class Walk<Row> {
  private readonly ofRows: { at: number; of: (root: unknown) => (row: Row) => Entry }[] = [];
  private readonly ofRuns: { at: number; of: (run: RowRun<Row>) => number }[] = [];
  private readonly cursor: Variable;
  private width = 0;

  constructor(
    start: Value,
    private readonly stride: Value,
  ) {
    this.cursor = start.kernel.counter(start);
  }

  get columns(): number {
    return this.width;
  }

  private read(): Value {
    return this.stride.kernel.number(this.cursor.get(), this.width++);
  }

  /** Use `Tables.along`, unless the row alone tells the number. */
  column(of: (root: unknown) => (row: Row) => Entry): Value {
    this.ofRows.push({ at: this.width, of });
    return this.read();
  }

  own(of: (row: Row) => number): Value {
    return this.column(() => of);
  }

  ofRun(of: (run: RowRun<Row>) => number): Value {
    this.ofRuns.push({ at: this.width, of });
    return this.read();
  }

  next(): void {
    this.cursor.update((at) => at.add(this.stride));
  }

  /** Neighbours that `canJoin`, and whose columns agree, make one run. */
  filled(
    root: unknown,
    rows: readonly Row[],
    place: (entry: Entry) => number,
    canJoin?: (row: Row) => boolean,
  ): Float64Array {
    const { width } = this;
    const columns = this.ofRows.map(({ at, of }) => ({ at, of: of(root) }));
    // An emulator runs the body of a false `if` with its effects masked, and may so read one row past the end.
    const numbers = new Float64Array((rows.length + 1) * width);
    const runs: RowRun<Row>[] = [];
    for (const row of rows) {
      const [start, open] = [runs.length * width, runs.at(-1)];
      for (const { at, of } of columns) numbers[start + at] = place(of(row));
      if (
        open &&
        canJoin?.(open.last) &&
        columns.every(({ at }) => isSame(numbers[start + at], numbers[start - width + at]))
      ) {
        open.last = row;
        open.count++;
      } else runs.push({ first: row, last: row, count: 1 });
    }
    runs.forEach((run, k) => this.ofRuns.forEach(({ at, of }) => (numbers[k * width + at] = of(run))));
    return numbers.subarray(0, (runs.length + 1) * width);
  }
}

/** Gives a kernel a number for the row that a walk stands on. */
export type Along<Given, Row> = (of: (given: Given, row: Row) => Entry) => Value;

export class Tables<Given> {
  private constructor(
    readonly kernel: Kernel,
    /** Counts the items of this row. */
    readonly item: Value,
    private readonly row: { layout: RowLayout<unknown>; numbers: Value; words: Value },
    private readonly view: (root: unknown) => Given,
  ) {}

  /** The first word tells where the items are listed, each with its row and its count. A row's first word finds its numbers. */
  static open<Root>(kernel: Kernel): { tables: Tables<Root>; layout: RowLayout<Root> } {
    const layout = { numbers: [], words: [] };
    const listed = kernel.item().shl(1).add(kernel.word(0));
    const words = kernel.word(listed);
    const row = { layout, words, numbers: kernel.word(words) };
    return { tables: new Tables(kernel, kernel.word(listed, 1), row, (root) => root as Root), layout };
  }

  /** The same tables, for code that needs only a part of what is given. */
  part<Part>(of: (given: Given) => Part): Tables<Part> {
    return new Tables(this.kernel, this.item, this.row, (root) => of(this.view(root)));
  }

  constant(of: (given: Given) => number): Value {
    const { layout, numbers } = this.row;
    return this.kernel.number(numbers, layout.numbers.push((root) => of(this.view(root))) - 1);
  }

  /** A word, or the start of a block. */
  whole(of: (given: Given) => Entry): Value {
    return this.word((root) => of(this.view(root)));
  }

  private word(of: RowLayout<unknown>["words"][number]): Value {
    return this.kernel.word(this.row.words, this.row.layout.words.push(of));
  }

  /** It starts on its first row, here. `canJoin` tells whether a row may make a run with the next. */
  walk<Row>(rowsOf: (given: Given) => readonly Row[], canJoin?: (row: Row) => boolean): Walk<Row> {
    const walk: Walk<Row> = new Walk(
      this.word((root, place) => walk.filled(root, rowsOf(this.view(root)), place, canJoin)),
      this.word(() => walk.columns),
    );
    return walk;
  }

  /** A block's start comes as a float, as all of a walk's numbers do. */
  along<Row>(walk: Walk<Row>): Along<Given, Row> {
    return (of) =>
      walk.column((root) => {
        const given = this.view(root);
        return (row) => of(given, row);
      });
  }
}
