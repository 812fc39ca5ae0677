// The Chain tab's state and its three runs: reading the file, listing its rows, and fitting a market.
import { computed } from "@preact/signals";
import { proxy } from "comlink";
import type { FitOptions, FittedMarket } from "mesoprice";
import { linkedStore } from "../shell/link.js";
import { Run } from "../shell/run.js";
import type { Line, Picture } from "../ui/drawing.js";
import { type Values, valuesOf } from "../ui/form.js";
import { GROUPS, optionsOf, words } from "./fields.js";
import type { Summary } from "./file-worker.js";
import { summaryOf } from "./fit-report.js";
import type { Page, Query } from "./listing.js";
import { type OpenFileWorker, openFileWorker } from "./open-file-worker.js";
import { ACTIONS, LINKING } from "./state.js";

export const { state, act } = linkedStore("chain", LINKING, ACTIONS);

export const reading = new Run<{ file: File; values: Values }, { summary: Summary; worker: OpenFileWorker }>(
  () => state.value.file && { file: state.value.file, values: valuesOf(GROUPS, state.value.texts) },
  async ({ file, values }, { signal, onProgress, describe, publish }) => {
    describe(`Working on ${file.name}…`);
    const worker = openFileWorker();
    signal.addEventListener("abort", () => worker.close());
    const summary = await worker.answer(
      worker.remote.value(file, optionsOf(values, file.name), proxy(onProgress)),
    );
    publish({ summary, worker });
    const { rows, valued, kind, positions, notices } = summary;
    if (rows === 0 && positions > 0) return `${file.name} holds positions.`;
    const assumed = words.sentences(notices.filter(({ level }) => level !== "note"));
    return `${file.name}: ${valued} of ${rows} ${kind === "chain" ? "quotes solved" : "rows priced"}. ${assumed}`;
  },
  { opening: "Reading…" },
);

export const query = computed((): Query => {
  const { expiries = [] } = reading.fresh.value.summary ?? {};
  return {
    ...state.value.query,
    expiry: state.value.query.expiry ?? expiries.findIndex(({ isLive }) => isLive),
  };
});

export const expiry = computed(() => reading.fresh.value.summary?.expiries[query.value.expiry]);

/** What is asked of the file that has been read. */
const ofTheFile = <Asked>(asked: Asked): { file: string; asked: Asked } | undefined =>
  reading.fresh.value.worker && { file: reading.key.value as string, asked };
const worker = (): OpenFileWorker => reading.fresh.peek().worker as OpenFileWorker;

export const listing = new Run<{ file: string; asked: Query }, { file: string; page: Page; smiles: Picture }>(
  () => ofTheFile(query.value),
  async ({ file, asked }, { publish }) => {
    const [page, smiles] = await Promise.all([
      worker().remote.page(asked),
      worker().remote.smiles(asked.expiry),
    ]);
    const lines = smiles.map(({ label, points }, colour): Line => ({
      ...{ label, colour, style: colour === 0 && asked.expiry >= 0 ? "line and dots" : "thin" },
      xs: points.map(({ strike }) => strike),
      ys: points.map(({ volatility }) => 100 * volatility),
    }));
    publish({
      file,
      page,
      smiles:
        lines.length > 0
          ? { lines, x: "Strike", y: "Implied volatility (%)" }
          : "No quote has an implied volatility.",
    });
    return "";
  },
  { opening: "" },
);

export const fitting = new Run<{ asked: Pick<FitOptions, "model" | "ticker"> }, { fitted: FittedMarket }>(
  () =>
    ofTheFile({
      model: state.value.model as FitOptions["model"],
      ticker: expiry.value?.snapshot || undefined,
    }),
  async ({ asked }, { signal, onProgress, publish }) => {
    const own = worker();
    signal.addEventListener("abort", () => void own.remote.stopFitting());
    const fitted = await own.answer(own.remote.fit(asked, proxy(onProgress)));
    publish({ fitted });
    return summaryOf(fitted);
  },
  { opening: "Fitting…", isManual: true },
);
