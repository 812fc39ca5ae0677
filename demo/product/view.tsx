import { InputError } from "mesoprice";
import type { JSX } from "preact";
import { carriedMarket } from "../shell/carried-market.js";
import { openWorker } from "../shell/open-worker.js";
import { Chart } from "../ui/chart.js";
import { Form } from "../ui/form-view.js";
import { faultIn, fieldsIn } from "../ui/form.js";
import { downloadJson, FileButton, markedText, Notice, Status } from "../ui/parts.js";
import { wordsFor } from "../ui/words.js";
import { MARKET_GROUPS, productOf, RUN_GROUPS } from "./fields.js";
import { marksOf } from "./marks.js";
import { CashFlows, Headline } from "./report.js";
import { act, dateOf, run, startWorker, state, today } from "./run.js";
import { readSheetOrMarket, reasonOf } from "./sheet-file.js";
import { sheetOf, wholeMarketIn } from "./sheet.js";
import { assetNames } from "./state.js";
import { Assets, Correlations, Events, Fixings } from "./tables.js";
import type { ProductWorker } from "./worker.js";

export { act };

const words = wordsFor([
  ...fieldsIn(RUN_GROUPS),
  ...fieldsIn(MARKET_GROUPS),
  { name: "history", label: "Load closes" },
]);
const fittedSpot = (): number | undefined => carriedMarket.peek()?.market.spot;

const CHARTS = [
  [
    "paths",
    "Sample paths",
    "With the product's barriers and triggers. A path is drawn to the last date, even if the product ends earlier.",
  ],
  ["estimates", "The price as paths come in", "The band is the 95% bound on the total error."],
  ["flows", "Expected cash flows", "The mean payment on each date, not discounted."],
  ["endings", "Chance of ending on each date", "By a trigger, an exercise or a call, or else at the end."],
  ["payouts", "Distribution of the payout", "All that a path pays, in today's money."],
] as const;

async function load(file: File): Promise<void> {
  try {
    const read = await readSheetOrMarket(file);
    if ("loaded" in read) act.loadMarket(read.loaded);
    else act.loadSheet(read.sheet, file.name, read.remark);
  } catch (error) {
    act.say(`${file.name} could not be read. ${words.reword(reasonOf(error))}`);
  }
}

export const openFiles = (files: File[]): void =>
  void files.reduce((before, file) => before.then(() => load(file)), Promise.resolve());

async function loadExampleMarket(): Promise<void> {
  await load(new File([(await import("../../examples/market.json?raw")).default], "the example market"));
}

async function loadCloses(files: File[]): Promise<void> {
  const worker = openWorker<ProductWorker>(startWorker(), "reads files");
  try {
    const until = dateOf(sheetOf(state.peek(), carriedMarket.peek())).slice(0, 10);
    act.loadFixings(await worker.answer(worker.remote.closes(files, assetNames(state.peek()), until)));
  } catch (error) {
    act.say(`The closes could not be read. ${words.message(error)}`);
  } finally {
    worker.close();
  }
}

function save(): void {
  try {
    const sheet = sheetOf(state.peek(), carriedMarket.peek());
    downloadJson(`${sheet.name ?? sheet.product.kind}.json`, sheet);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    act.say(`Not saved. ${words.message(error)}`);
  }
}

function openScript(): void {
  const { script, sheet } = run.fresh.peek();
  if (!script || !sheet) return;
  const hasDates = /\d{4}-\d\d-\d\d/.test(JSON.stringify(sheet.product));
  act.openScript(script, hasDates && dateOf(sheet) === today() ? today() : undefined);
  requestAnimationFrame(() => document.querySelector<HTMLElement>("#script [contenteditable]")?.focus());
}

export function View(): JSX.Element {
  const [own, shown] = [state.value, run.shown.value];
  const { kind, market, notice } = own;
  const { forms, ofAssets, ofEvents, scriptFaults, correlation, fixings, all } = marksOf(
    own,
    faultIn(run.error.value),
    words.reword,
  );
  const whole = wholeMarketIn(own, carriedMarket.value);
  return (
    <div class={run.isStale.value ? "view roomy stale" : "view roomy"}>
      <div class="card">
        <Headline />
        <Notice id="product-notice" text={notice} />
        <Notice id="product-warnings" text={words.sentences(run.fresh.value.result?.notices)} />
        <Status
          id="product-status"
          run={run}
          words={words}
          marked={markedText("Not priced", ...all)}
          again="Price again"
        />
      </div>
      <div class="card controls">
        <Form
          id="product-kind"
          {...forms.kind}
          onType={(field, text) => (field === "kind" ? act.chooseKind(text, fittedSpot()) : act.rename(text))}
        />
        <p class="about">{productOf(kind)?.about}</p>
        <Form key={kind} id="terms-form" {...forms.terms} onType={act.typeTerm} onSubmit={run.start} />
        <Form id="solve-form" {...forms.solving} onType={act.typeSolving} onSubmit={run.start} />
        <p class="actions">
          {kind !== "script" && (
            <button id="open-script" disabled={!run.fresh.value.script} onClick={openScript}>
              Open its script
            </button>
          )}
          <FileButton id="sheet-file" accept=".json" onFiles={openFiles} multiple>
            Load JSON
          </FileButton>
          <button id="save-sheet" onClick={save}>
            Save JSON
          </button>
        </p>
        <Form
          id="product-market"
          {...forms.market}
          onType={(field, text) =>
            field === "market" ? act.chooseMarket(text, fittedSpot()) : act.typeMarket(field, text)
          }
          onSubmit={run.start}
        />
        {market.market === "loaded" && (
          <>
            <p id="loaded-market" class="about">
              {whole && `From ${whole.name}. ${assetNames(own).filter(Boolean).slice(0, 50).join(", ")}`}
            </p>
            <p class="actions">
              <FileButton id="market-file" accept=".json" onFiles={openFiles}>
                Load market.json
              </FileButton>
              <button id="example-market" onClick={() => void loadExampleMarket()}>
                Example market
              </button>
            </p>
          </>
        )}
        {!market.market && <Assets problems={ofAssets} />}
        {!market.market && <Correlations problem={correlation} />}
        <Fixings problem={fixings} onFiles={(files) => void loadCloses(files)} />
        <Form id="product-form" {...forms.run} onType={act.typeRun} onSubmit={run.start} />
      </div>
      <div id="product-plots" class="plots">
        {kind === "script" && <Events problems={ofEvents} faults={scriptFaults} />}
        {CHARTS.map(([picture, title, about]) => (
          <Chart key={picture} title={title} about={about} picture={shown[picture]} />
        ))}
        <CashFlows flows={shown.result?.cashFlows} />
      </div>
    </div>
  );
}
