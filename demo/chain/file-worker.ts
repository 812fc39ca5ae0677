// A worker that reads a file, values it and keeps the rows, so that the page never waits for any of that.
import { expose } from "comlink";
import {
  createEngine,
  type Engine,
  fitMarket,
  type FitOptions,
  type FittedMarket,
  InputError,
  loadSheet,
  type Notice,
  type Position,
  type Progress,
  type Sheet,
  type SheetOptions,
  sheetToCsv,
  type ValuedRow,
  valueSheet,
} from "mesoprice";
import { sparing } from "../shell/in-worker.js";
import { refusing, type Refusal } from "../shell/refusal.js";
import { type Expiry, Listing, type Page, type Query } from "./listing.js";

/** The page holds every result. The command line streams, and takes more. */
const MOST_BYTES = 50 * 2 ** 20;

export interface Summary {
  kind: Sheet["kind"];
  notices: Notice[];
  expiries: Expiry[];
  rows: number;
  valued: number;
  positions: number;
}

type Report = (progress: Progress) => void;

async function read(file: File, options: SheetOptions): Promise<Sheet> {
  if (file.size > MOST_BYTES)
    throw new InputError(
      "file",
      file.size,
      `is larger than the page's limit of ${MOST_BYTES / 2 ** 20} MiB: use the command line`,
    );
  return loadSheet(new Uint8Array(await file.arrayBuffer()), options);
}

let engine: Engine;
let sheet: Sheet;
let listing: Listing;
let fitting: AbortController | undefined;

const fileWorker = {
  value: (file: File, options: SheetOptions, report: Report): Promise<Summary | Refusal> =>
    refusing(async () => {
      sheet = await read(file, options);
      engine = await createEngine();
      const rows: ValuedRow[] = [];
      for await (const row of valueSheet(engine, sheet, { curves: false, onProgress: sparing(report) }))
        rows.push(row);
      sheet.rows = rows;
      listing = new Listing(sheet, rows);
      const { kind, notices = [], positions = [] } = sheet;
      const { expiries } = listing;
      return {
        kind,
        notices,
        expiries,
        rows: rows.length,
        valued: rows.filter(({ result }) => result).length,
        positions: positions.length,
      };
    }),
  page: (query: Query): Page => listing.page(query),
  smiles: (expiry: number): ReturnType<Listing["smiles"]> => listing.smiles(expiry),
  csv: (): Blob => new Blob([sheetToCsv(sheet, listing.rows)], { type: "text/csv" }),
  fit: (options: Pick<FitOptions, "model" | "ticker">, report: Report): Promise<FittedMarket | Refusal> =>
    refusing(() =>
      fitMarket(engine, sheet, {
        ...options,
        smiles: true,
        signal: (fitting = new AbortController()).signal,
        onProgress: sparing(report),
      }),
    ),
  stopFitting: (): void => fitting?.abort(),
  positions: (
    file: File,
    options: SheetOptions,
  ): Promise<{ positions: Position[]; notices: Notice[] } | Refusal> =>
    refusing(async () => {
      const { positions = [], notices = [] } = await read(file, { ...options, kind: "positions" });
      return { positions, notices };
    }),
};

export type FileWorker = typeof fileWorker;

expose(fileWorker);
