// Fills a kernel's two tables with the rows of one dispatch.

import type { Block, Entry, RowLayout } from "./tables.js";

export interface BoundTables {
  numbers: Float32Array<ArrayBuffer> | Float64Array<ArrayBuffer>;
  words: Uint32Array<ArrayBuffer>;
}

class Shelf {
  private readonly starts = new Map<Block, number>();

  constructor(public size: number) {}

  startOf(block: Block): number {
    let start = this.starts.get(block);
    if (start === undefined) {
      this.starts.set(block, (start = this.size));
      this.size += block.length;
    }
    return start;
  }

  copyTo<Table extends Block>(table: Table): Table {
    for (const [block, start] of this.starts) table.set(block, start);
    return table;
  }
}

export class Binding<Given> {
  items = 0;
  private readonly numbers = new Shelf(0);
  private readonly words = new Shelf(1);
  private readonly rows: { start: number; items: number }[] = [];

  constructor(private readonly layout: RowLayout<Given>) {}

  /** Entries of both tables, so far. */
  get size(): number {
    return this.numbers.size + this.words.size + 2 * this.items;
  }

  private readonly place = (entry: Entry): number =>
    typeof entry === "number"
      ? entry
      : (entry instanceof Uint32Array ? this.words : this.numbers).startOf(entry);

  add(given: Given, items: number): void {
    const { layout, place } = this;
    const { numbers, starts } = layout.ownNumbers(given, place);
    const words = Uint32Array.from([place(numbers), ...layout.words.map((of) => place(of(given, starts)))]);
    this.rows.push({ start: place(words), items });
    this.items += items;
  }

  tables(isExact: boolean): BoundTables {
    const words = this.words.copyTo(new Uint32Array(this.words.size + 2 * this.items));
    let at = (words[0] = this.words.size);
    for (const { start, items } of this.rows)
      for (let item = 0; item < items; item++) {
        words[at++] = start;
        words[at++] = item;
      }
    // A GPU binds no empty buffer.
    return {
      numbers: this.numbers.copyTo(new (isExact ? Float64Array : Float32Array)(this.numbers.size + 1)),
      words,
    };
  }
}
