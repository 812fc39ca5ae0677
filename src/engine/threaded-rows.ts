// A run of rows on a thread, which sets its lanes up and reads them out. It asks the caller for the GPU and the lattice.
import { InputError } from "../base/common/errors.js";
import type { CpuBackend } from "../compute/backends/cpu/cpu-backend.js";
import { type Ask, type CpuTask, LANE_TASK } from "../compute/backends/cpu/tasks.js";
import { fitsGpu } from "../compute/backends/lane-items.js";
import { laneCount, someLanes } from "../compute/process/lanes.js";
import { type ColumnData, ColumnResults } from "../methods/columns/column-results.js";
import { type RouterOptions, RowRouter, type Services } from "../methods/columns/row-router.js";
import { ColumnTable, type Given } from "../methods/columns/table.js";

export interface RowSetting extends Pick<RouterOptions, "tolerance" | "greeks" | "isBrief"> {
  given: Given;
  hasGpu: boolean;
}

type Asked = Exclude<keyof Services, "isForMain">;
type Question = [service: Asked, ...args: unknown[]];
/** It has neither if the whole call has failed. */
type Reply = { value?: unknown; refusal?: [field: string, problem: string] };

/** Questions that come in one turn go in one message, and so in one submit. */
function askingTogether(ask: Ask): (...question: Question) => Promise<never> {
  const questions: Question[] = [];
  let replies: Promise<unknown>;
  return async (...question) => {
    const place = questions.push(question) - 1;
    if (place === 0) replies = Promise.resolve().then(() => ask(questions.splice(0)));
    const { value, refusal } = ((await replies) as Reply[])[place];
    if (value) return value as never;
    throw refusal ? new InputError(refusal[0], undefined, refusal[1]) : new Error("The call has ended.");
  };
}

export const ROWS: CpuTask<RowSetting, unknown, ColumnData | undefined> = {
  name: "rows",
  async run({ given, hasGpu, ...options }, columns, simd, ask) {
    const asking = askingTogether(ask as Ask);
    const services: Services = {
      isForMain: (nodes, isPrecise) => !hasGpu || fitsGpu(nodes, isPrecise),
      runLanes: async (job) =>
        hasGpu && fitsGpu(job.nodes, job.isPrecise)
          ? // A message would carry all the room that the batch has reserved.
            asking("runLanes", someLanes(job, 0, laneCount(job)))
          : LANE_TASK.run(undefined, job, simd),
      price: (contract) => asking("price", contract),
      impliedVolatility: (contract, quote) => asking("impliedVolatility", contract, quote),
    };
    const table = new ColumnTable(columns, given);
    const results = new ColumnResults(table.rows, given === "volatility", options.greeks === true);
    const router = new RowRouter(table, results, options, services, table.rows);
    return router
      .work(0, table.rows, () => undefined)
      .then(
        () => (router.close(), results),
        () => undefined,
      );
  },
};

/** Undefined if the caller must work these rows itself. `onSlowRow` hears of each that the lattice has done. */
export async function rowsOnThread(
  cpu: CpuBackend,
  setting: RowSetting,
  columns: unknown,
  services: Services,
  onSlowRow: () => void,
): Promise<ColumnData | undefined> {
  const failures: unknown[] = [];
  const reply = async ([service, ...args]: Question): Promise<Reply> => {
    try {
      const value = await (services[service] as (...all: unknown[]) => Promise<unknown>)(...args);
      if (service !== "runLanes") onSlowRow();
      return { value };
    } catch (error) {
      if (error instanceof InputError) return { refusal: [error.field, error.problem] };
      failures.push(error);
      return {};
    }
  };
  const ask: Ask = (questions) => Promise.all((questions as Question[]).map(reply));
  const data = await cpu.call(ROWS, setting, columns, Infinity, ask);
  if (failures.length > 0) throw failures[0];
  return data;
}
