// Cuts a book into blocks of trades, has them valued, and adds them up in order.
import { groupBy } from "../../base/common/collections.js";
import { mapConcurrently } from "../../base/common/concurrency.js";
import { sumOf } from "../../base/numerics/arrays.js";
import type { Engine } from "../../engine/engine-type.js";
import { internalsOf } from "../../engine/internals.js";
import { REMOTE_JOBS } from "../../engine/remote.js";
import type { BookEntry } from "./entries.js";
import type { RiskControls } from "./portfolio.js";
import { addPart, type BookPart, type BookPlan, emptyPart, nameOf } from "./sums.js";

/** A product is as much work as so many other trades, and a block holds this much. Neither depends on who does the work. */
const WEIGHT = { product: 16, block: 256 };
/** Enough to keep the threads busy while the host prepares. */
const CONCURRENT_BLOCKS = 3;

export const weightOf = ({ product }: BookEntry): number => (product === undefined ? 1 : WEIGHT.product);

function blocksOf(entries: readonly BookEntry[]): BookEntry[][] {
  let weight = 0;
  return groupBy(entries, (entry) => Math.floor(((weight += weightOf(entry)) - 1) / WEIGHT.block));
}

export async function valueBook(
  engine: Engine,
  plan: BookPlan,
  entries: readonly BookEntry[],
  { signal, onProgress }: RiskControls,
): Promise<BookPart> {
  const book = emptyPart(plan);
  if (entries.length === 0) return book;
  const { remote } = internalsOf(engine).backends;
  const all = sumOf(entries, weightOf);
  let [done, next] = [0, 0];
  const onShare = (trade: BookEntry, share: number): void => {
    done = Math.min(all, done + share * weightOf(trade));
    onProgress?.({ fraction: done / all });
  };
  const waiting = new Map<number, BookPart>();
  const shared = { plan };
  async function valued(trades: BookEntry[]): Promise<BookPart> {
    if (!remote) return (await import("./trade-block.js")).valueTrades(engine, plan, trades, signal, onShare);
    const { result, worker } = await remote.run<BookPart>(
      { name: "trades", body: { trades }, shared },
      signal,
    );
    for (const trade of trades) onShare(trade, 1);
    return { ...result, workers: [{ ...worker, trades: trades.map(({ held }) => nameOf(held)) }] };
  }
  await mapConcurrently(blocksOf(entries), remote ? REMOTE_JOBS : CONCURRENT_BLOCKS, async (block, k) => {
    const part = await valued(block);
    onProgress?.({ fraction: done / all, positions: part.positions });
    waiting.set(k, part);
    for (; waiting.has(next); waiting.delete(next++)) addPart(book, waiting.get(next) as BookPart);
  });
  return book;
}
