// A worker that keeps a book and its results, so that the page never waits for them.
import { expose } from "comlink";
import { type Progress, riskTables, type StoredTermSheet, toWorkbook } from "mesoprice";
import closes from "../../examples/market/closes.csv?raw";
import portfolio from "../../examples/portfolio.json?raw";
import previous from "../../examples/previous-market.json?raw";
import { type BackendChoice, currentSignal, engineFor, sparing, stop } from "../shell/in-worker.js";
import { type Refusal, refusing } from "../shell/refusal.js";
import type { Values } from "../ui/form.js";
import { Book, type BookReport, type TradeRow, withRole } from "./book.js";
import type { BookFile } from "./state.js";

/** Rows are `added` as they are valued. Then all are `listed` in their order, ahead of the report with the summary. */
export type BookNews =
  | { stage: string }
  | { progress: Progress }
  | { added: TradeRow[] }
  | { listed: TradeRow[] }
  | { report: Partial<BookReport> };

/** The page stalls while it unpacks a message. */
const ROWS_A_MESSAGE = 1000;

const EXAMPLE: BookFile[] = [
  { role: "trades", file: new File([portfolio], "portfolio.json") },
  { role: "previous", file: new File([previous], "previous-market.json") },
  { role: "history", file: new File([closes], "closes.csv") },
];

let book = new Book();

const portfolioWorker = {
  withRoles: (files: File[]): Promise<BookFile[]> => Promise.all(files.map(withRole)),

  value(files: BookFile[], values: Values, tell: (news: BookNews) => unknown): Promise<object | Refusal> {
    const [own, signal] = [(book = new Book()), currentSignal()];
    let report: ((progress: Progress) => void) | undefined;
    let told: unknown;
    return refusing(async () => {
      await own.value(
        await engineFor(values.backend as BackendChoice),
        files.length > 0 ? files : EXAMPLE,
        values,
        {
          signal,
          onStage(stage) {
            tell({ stage });
            report = sparing((progress) => void tell({ progress }));
          },
          onProgress: (progress) => report?.(progress),
          onRows: (added) => void tell({ added }),
          onReport({ rows = [], ...part }) {
            for (let from = 0; from < rows.length; from += ROWS_A_MESSAGE)
              tell({ listed: rows.slice(from, from + ROWS_A_MESSAGE) });
            told = tell({ report: part });
          },
        },
      );
      // News goes by a channel of its own, and the answer must not overtake it.
      await told;
      return {};
    });
  },

  sheetAt: (place: number): StoredTermSheet | undefined => book.sheetAt(place),

  async workbook(): Promise<Blob | undefined> {
    return book.risk && new Blob([await toWorkbook(riskTables(book.risk))]);
  },

  stop,
};

export type PortfolioWorker = typeof portfolioWorker;

expose(portfolioWorker);
