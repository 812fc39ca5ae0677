// A kernel's numbers. They stay out of its code, so that new terms, dates or markets need no new pipeline.
import type { Kernel, Value, Variable } from "./builder.js";

export class Tables {
  private readonly fixed: (number | (() => number))[] = [];
  private readonly blocks: { values: () => ArrayLike<number>; start: number }[] = [];

  private readonly shared = new Map<object, Value>();

  constructor(readonly kernel: Kernel) {}

  /** One number for the whole run. A function is asked when the program is complete. */
  constant(value: number | (() => number)): Value {
    const { kernel } = this;
    const at = this.fixed.push(value) - 1;
    return kernel.target.hoists ? kernel.atTop(() => kernel.number(0, at)) : kernel.number(0, at);
  }

  /** Below 2²⁴. */
  whole(value: number | (() => number)): Value {
    return this.kernel.atTop(() => this.constant(value).toWhole());
  }

  /** Where these numbers start in the table. */
  block(values: () => ArrayLike<number>): Value {
    const block = { values, start: 0 };
    this.blocks.push(block);
    return this.whole(() => block.start);
  }

  /** A block that is stored once, however many copies of a path ask for it. */
  blockOf(values: ArrayLike<number>): Value;
  blockOf(owner: object, values: () => ArrayLike<number>): Value;
  blockOf(owner: object, values = (): ArrayLike<number> => owner as ArrayLike<number>): Value {
    if (!this.shared.has(owner)) this.shared.set(owner, this.block(values));
    return this.shared.get(owner) as Value;
  }

  /** Call it when the program is complete. */
  numbers(): Float64Array {
    let end = this.fixed.length;
    const contents = this.blocks.map((block) => {
      const values = block.values();
      [block.start, end] = [end, end + values.length];
      return values;
    });
    const numbers = new Float64Array(end);
    contents.forEach((values, k) => numbers.set(values, this.blocks[k].start));
    numbers.set(this.fixed.map((value) => (typeof value === "number" ? value : value())));
    return numbers;
  }
}

/** Rows that a kernel walks through. Columns are added as the code that reads them is written. */
export class Rows<Row> {
  private readonly columns: ((row: Row) => number)[] = [];
  private readonly start: Value;
  private readonly stride: Value;
  private readonly cursor: Variable;

  constructor(
    private readonly tables: Tables,
    rows: () => readonly Row[],
  ) {
    const { columns } = this;
    this.start = tables.block(() => {
      const all = rows();
      // An emulator runs the body of a false `if` with its effects masked, and may so read one row past the end.
      const numbers = new Float64Array((all.length + 1) * columns.length);
      all.forEach((row, i) =>
        columns.forEach((column, j) => (numbers[i * columns.length + j] = column(row))),
      );
      return numbers;
    });
    this.stride = tables.whole(() => columns.length);
    this.cursor = tables.kernel.counter(this.start);
  }

  column(of: (row: Row) => number): Value {
    return this.tables.kernel.number(this.cursor.get(), this.columns.push(of) - 1);
  }

  next(): void {
    this.cursor.update((at) => at.add(this.stride));
  }

  moveTo(row: Value): void {
    this.cursor.set(this.start.add(row.mul(this.stride)));
  }
}
