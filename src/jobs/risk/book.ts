// Cuts a book into blocks of trades, has them valued, and adds them up in order.
import { groupBy } from "../../base/common/collections.js";
import { mapConcurrently } from "../../base/common/concurrency.js";
import { sumOf } from "../../base/numerics/arrays.js";
import type { Engine } from "../../engine/engine.js";
import type { Controls } from "../../engine/internals.js";
import type { BookEntry } from "./entries.js";
import { addPart, type BookPart, type BookPlan, emptyPart } from "./sums.js";

/** A product is as much work as so many other trades, and a block holds this much. Neither depends on who does the work. */
const WEIGHT = { product: 16, block: 512 };
/** Two keep the threads busy while the host prepares. */
const CONCURRENT_BLOCKS = 2;

export const weightOf = ({ product }: BookEntry): number => (product === undefined ? 1 : WEIGHT.product);

function blocksOf(entries: readonly BookEntry[]): BookEntry[][] {
  let weight = 0;
  return groupBy(entries, (entry) => Math.floor(((weight += weightOf(entry)) - 1) / WEIGHT.block));
}

export async function valueBook(
  engine: Engine,
  plan: BookPlan,
  entries: readonly BookEntry[],
  { signal, onProgress }: Controls,
): Promise<BookPart> {
  const book = emptyPart(plan);
  if (entries.length === 0) return book;
  const { valueTrades } = await import("./trade-block.js");
  const all = sumOf(entries, weightOf);
  let [done, next] = [0, 0];
  const onTrade = (trade: BookEntry): void => onProgress?.({ fraction: (done += weightOf(trade)) / all });
  const waiting = new Map<number, BookPart>();
  await mapConcurrently(blocksOf(entries), CONCURRENT_BLOCKS, async (block, k) => {
    waiting.set(k, await valueTrades(engine, plan, block, signal, onTrade));
    for (; waiting.has(next); waiting.delete(next++)) addPart(book, waiting.get(next) as BookPart);
  });
  return book;
}
