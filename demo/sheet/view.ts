import { proxy } from "comlink";
import { InputError } from "mesoprice";
import exampleBook from "../../examples/book.csv?raw";
import exampleChain from "../../examples/chain.csv?raw";
import { Chart, type Line } from "../chart.js";
import { byId, download, element, say } from "../dom.js";
import { Form, type Values } from "../form.js";
import { sentenceOf, withoutFlags } from "../format.js";
import type { QuotedLeg, Tabs } from "../tabs.js";
import { type Running, Task } from "../task.js";
import type { Summary } from "./file-worker.js";
import { GROUPS, optionsOf } from "./fields.js";
import { FitPanel } from "./fit-panel.js";
import { type OpenFileWorker, openFileWorker } from "./open-file-worker.js";
import { resultsTable } from "./table.js";

const EXAMPLES: Record<"chain" | "book", [text: string, overrides: Values]> = {
  chain: [exampleChain, { rate: "0.04", exercise: "american" }],
  book: [exampleBook, {}],
};

/** Marks the fields concerned, and returns what to say. A reader's message is too long to stand beside a field. */
function explained({ field, problem, alsoMissing = [], unusedColumns }: InputError, form: Form): string {
  const labels = form.mark([field, ...alsoMissing], unusedColumns ? "Needed." : "See the message.");
  if (!unusedColumns || field === "file") return `${labels[0] ?? `The ${field}`} ${withoutFlags(problem)}.`;
  const lacking = new Intl.ListFormat("en").format(labels).toLowerCase();
  const byHand = ` If a column has it under another name, give that in “Columns”, as in ${field}=its name. These columns were not used: ${unusedColumns.join(", ")}.`;
  return `The file does not give its ${lacking}. Fill in the marked field${labels.length > 1 ? "s" : ""}.${unusedColumns.length > 0 ? byHand : ""}`;
}

export function start(tabs: Tabs): {
  open(file: File): void;
  openExample(kind: keyof typeof EXAMPLES): void;
} {
  const task = new Task(byId("chain-status"));
  const smiles = new Chart(
    "Smiles",
    "Out of the money, with a bid and a delta of 2% or more. The table's expiry has dots.",
  );
  const fit = new FitPanel(tabs);
  const [results, notes, button] = [
    byId("sheet-results"),
    byId("sheet-notes"),
    byId<HTMLButtonElement>("download"),
  ];
  const form = new Form(byId<HTMLFormElement>("sheet-form"), GROUPS, () => reread());
  let current: File | undefined;
  let fileWorker: OpenFileWorker | undefined;

  async function drawSmiles({ remote }: OpenFileWorker, chosen: number): Promise<void> {
    const lines = (await remote.smiles(chosen)).map(({ label, points }, colour): Line => ({
      label,
      colour,
      style: colour === 0 && chosen >= 0 ? "line and dots" : "thin",
      xs: points.map(({ strike }) => strike),
      ys: points.map(({ volatility }) => 100 * volatility),
    }));
    if (lines.length > 0) smiles.draw({ lines, x: "Strike", y: "Implied volatility (%)" });
    else smiles.clear("No quote has an implied volatility.");
  }

  async function trade(quoted: QuotedLeg, quantity: number): Promise<void> {
    const { strike, type, price } = quoted.leg;
    const legs = (await tabs.strategy()).add({
      ...quoted,
      leg: { ...quoted.leg, quantity: String(quantity) },
    });
    byId("traded-text").textContent =
      `Added: ${quantity > 0 ? "buy" : "sell"} the ${strike} ${type} at ${price}. The strategy has ${legs} leg${legs === 1 ? "" : "s"}.`;
    byId("traded").hidden = false;
  }

  async function show(file: File, own: OpenFileWorker, summary: Summary): Promise<void> {
    const isChain = summary.expiries.length > 0;
    fit.reset({ fileWorker: own, name: file.name });
    const { card, ready } = resultsTable(summary, {
      pageFor: (query) => own.remote.page(query),
      onExpiry(index) {
        fit.showExpiry(summary.expiries[index]);
        if (isChain) void drawSmiles(own, index);
      },
      onTrade: (quoted, quantity) => void trade(quoted, quantity),
    });
    fit.card.hidden = !isChain;
    results.replaceChildren(...(isChain ? [smiles.card] : []), fit.card, card);
    results.hidden = button.disabled = false;
    button.onclick = (): void =>
      void own.remote.csv().then((csv) => download(`${file.name.replace(/\.[^.]*$/, "")}-priced.csv`, csv));
    await ready;
  }

  async function value(file: File, { signal, onProgress }: Running): Promise<string> {
    const own = (fileWorker = openFileWorker());
    signal.addEventListener("abort", () => own.close());
    const summary = await own.answer(
      own.remote.value(file, optionsOf(form.read(), file.name), proxy(onProgress)),
    );
    notes
      .querySelector("ul")
      ?.replaceChildren(...summary.notices.map((notice) => element("li", {}, sentenceOf(notice))));
    notes.hidden = false;
    byId("as-strategy").hidden = summary.positions === 0;
    if (summary.rows === 0 && summary.positions > 0) return `${file.name} holds positions.`;
    await show(file, own, summary);
    const assumed = summary.notices.filter(({ level }) => level !== "note").map(sentenceOf);
    return [
      `${file.name}: ${summary.valued} of ${summary.rows} ${summary.kind === "chain" ? "quotes solved" : "rows priced"}.`,
      ...assumed,
    ].join(" ");
  }

  function reread(): void {
    const file = current;
    form.review();
    if (!file) return;
    fit.reset();
    fileWorker?.close();
    results.hidden =
      notes.hidden =
      button.disabled =
      byId("as-strategy").hidden =
      byId("traded").hidden =
        true;
    say(byId("sheet-error"), "");
    void task.run(`Working on ${file.name}…`, (running) =>
      value(file, running).catch((error: unknown) => {
        if (running.signal.aborted || !(error instanceof InputError)) throw error;
        say(byId("sheet-error"), explained(error, form));
        throw new Error(`${file.name} could not be read.`);
      }),
    );
  }

  /** Opening another file clears the overrides. Those typed before any file was open apply to the first. */
  function open(file: File, overrides = current ? {} : form.read()): void {
    current = file;
    form.write(overrides);
    reread();
  }

  byId("see-strategy").addEventListener("click", () => tabs.show("strategy"));
  byId("as-strategy").addEventListener("click", () => {
    tabs.show("strategy");
    void tabs.strategy().then((view) => current && view.open(current));
  });
  return {
    open,
    openExample: (kind) => open(new File([EXAMPLES[kind][0]], `${kind}.csv`), EXAMPLES[kind][1]),
  };
}
