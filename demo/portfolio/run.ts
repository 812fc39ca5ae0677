// The Portfolio tab's state, and the run that values its book in a worker.
import { proxy } from "comlink";
import { linkedStore } from "../shell/link.js";
import { type OpenWorker, reusedWorker } from "../shell/open-worker.js";
import { Run } from "../shell/run.js";
import type { Values } from "../ui/form.js";
import type { BookReport, TradeRow } from "./book.js";
import { ACTIONS, type BookFile, LINKING } from "./state.js";
import type { BookNews, PortfolioWorker } from "./worker.js";

export const { state, act } = linkedStore("portfolio", LINKING, ACTIONS);

export const startWorker = (): Worker =>
  new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
const workerUntil = reusedWorker<PortfolioWorker>(startWorker, "values books");

/** In milliseconds. Rows that come sooner wait for the next. */
const BETWEEN_ROWS = 250;

export const run = new Run<
  { files: BookFile[]; values: Values },
  BookReport & { worker: OpenWorker<PortfolioWorker> }
>(
  () => ({ files: state.value.files, values: LINKING.toLink(state.value) }),
  async ({ files, values }, { signal, onProgress, describe, publish }) => {
    const worker = await workerUntil(signal);
    const [rows, listed]: TradeRow[][] = [[], []];
    let shownAt = -Infinity;
    const hear = (news: BookNews): void => {
      if ("stage" in news) describe(news.stage);
      else if ("progress" in news) onProgress(news.progress);
      else if ("listed" in news) listed.push(...news.listed);
      else if ("report" in news)
        publish({ ...news.report, worker, ...(news.report.summary && { rows: listed }) });
      else {
        for (const row of news.added) rows.push(row);
        if (performance.now() < shownAt + BETWEEN_ROWS) return;
        shownAt = performance.now();
        publish({ rows: rows.slice() });
      }
    };
    await worker.answer(worker.remote.value(files, values, proxy(hear)));
    return "Done.";
  },
  { opening: "Reading…" },
);
