// A kernel's numbers stay out of its code. Where code needs one, it says how to find it in a `Given`. Binding then fills a
// row of the tables for each `Given`, so that one kernel, and one dispatch, serves many trades and markets.

import { Kernel, Value, type Variable } from "./builder.js";

/** Stands for the place at which it starts. Rows that give the same object share it. */
export type Block = Float32Array | Float64Array | Uint32Array;
export type Entry = number | Block;

type Place = (entry: Entry) => number;

/** How to fill a row. Its own numbers are the constants and then the walks, one after the other. */
export class RowLayout<Root> {
  readonly constants: ((root: Root) => number)[] = [];
  readonly walks: ((root: Root, place: Place) => Float64Array)[] = [];
  /** Each also gets where each walk starts among the row's own numbers, and last where those end. */
  readonly words: ((root: Root, starts: number[]) => Entry)[] = [];

  /** `place` tells where a block is put. */
  ownNumbers(
    root: Root,
    place: Place = (entry) => (typeof entry === "number" ? entry : 0),
  ): { numbers: Float64Array; starts: number[] } {
    const walks = this.walks.map((of) => of(root, place));
    const starts = [this.constants.length];
    for (const { length } of walks) starts.push(starts[starts.length - 1] + length);
    const numbers = new Float64Array(starts[walks.length]);
    this.constants.forEach((of, k) => (numbers[k] = of(root)));
    walks.forEach((walk, k) => numbers.set(walk, starts[k]));
    return { numbers, starts };
  }
}

/** Reads a number of the table. */
type Reader = (at: Value, offset: number) => Value;

const plainly: Reader = (at, offset) => at.kernel.number(at, offset);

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

  private read(reader = plainly): Value {
    return reader(this.cursor.get(), this.width++);
  }

  /** Use `Tables.along`, unless the row alone tells the number. */
  column(of: (root: unknown) => (row: Row) => Entry, reader?: Reader): Value {
    this.ofRows.push({ at: this.width, of });
    return this.read(reader);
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
  filled(root: unknown, rows: readonly Row[], place: Place, canJoin?: (row: Row) => boolean): Float64Array {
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
    private readonly read = plainly,
  ) {}

  /** The first word tells where the items are listed, each with its row and its count. A row's first word finds its numbers. */
  static open<Root>(kernel: Kernel): { tables: Tables<Root>; layout: RowLayout<Root> } {
    const layout = new RowLayout<unknown>();
    const listed = kernel.item().shl(1).add(kernel.word(0));
    const words = kernel.word(listed);
    const row = { layout, words, numbers: kernel.word(words) };
    return { tables: new Tables(kernel, kernel.word(listed, 1), row, (root) => root as Root), layout };
  }

  /** The same tables, for code that needs only a part of what is given. */
  part<Part>(of: (given: Given) => Part): Tables<Part> {
    return new Tables(this.kernel, this.item, this.row, (root) => of(this.view(root)), this.read);
  }

  /** The same tables, whose constants and columns are parameters: from `firstSlot` on, each of the row's own numbers has a slot for its adjoint. */
  withParameters(firstSlot: Value): Tables<Given> {
    const read: Reader = (at, offset) =>
      this.kernel.emit("parameter", "f32", [at, at.sub(this.row.numbers).add(firstSlot)], offset);
    return new Tables(this.kernel, this.item, this.row, this.view, read);
  }

  /** How many own numbers the row has. */
  size(): Value {
    return this.word((_, starts) => starts[starts.length - 1]);
  }

  constant(of: (given: Given) => number): Value {
    const { layout, numbers } = this.row;
    return this.read(numbers, layout.constants.push((root) => of(this.view(root))) - 1);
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
    const number =
      this.row.layout.walks.push((root, place) =>
        walk.filled(root, rowsOf(this.view(root)), place, canJoin),
      ) - 1;
    const walk: Walk<Row> = new Walk(
      this.word((_, starts) => starts[number]).add(this.row.numbers),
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
      }, this.read);
  }
}
