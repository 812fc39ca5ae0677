import {
  InputError,
  loadSheet,
  type Sheet,
  type SheetOptions,
  sheetToCsv,
  smilesOf,
  type ValuedRow,
  valueSheet,
} from "mesoprice";
import exampleBook from "../../examples/book.csv?raw";
import exampleChain from "../../examples/chain.csv?raw";
import { Chart, type Line } from "../chart.js";
import { byId, element, figure, say } from "../dom.js";
import { withEngine } from "../engines.js";
import { type Field, Form, type Values } from "../form.js";
import { type Running, Task } from "../task.js";
import { resultsTable } from "./table.js";

/** The page holds every result, and reads on its own thread. The command line streams, and takes far more. */
const MOST_BYTES = 5 * 2 ** 20;
const MOST_SMILES = 24;

const fromFile = "from the file";
const GROUPS: Record<string, Field[]> = {
  "Override the file": [
    { name: "spot", label: "Spot", placeholder: fromFile },
    { name: "date", label: "Quote date", placeholder: "yyyy-mm-dd hh:mm" },
    { name: "close", label: "Options expire at", placeholder: "16:00" },
    { name: "rate", label: "Rate", placeholder: "from the quotes, or 5%" },
    { name: "dividendYield", label: "Dividend yield", placeholder: "from the quotes" },
    {
      name: "exercise",
      label: "Exercise",
      choices: { "": "As in the file", european: "European", american: "American" },
    },
    { name: "type", label: "Type", choices: { "": "As in the file", call: "Call", put: "Put" } },
    { name: "underlying", label: "Underlying", choices: { "": "Detect", spot: "Spot", future: "Future" } },
    { name: "expiry", label: "Expiry (years or date)", placeholder: fromFile },
    { name: "volatility", label: "Volatility (books)", placeholder: fromFile },
  ],
  Reading: [
    { name: "kind", label: "Kind of file", choices: { "": "Detect", chain: "Quotes", book: "Book" } },
    {
      name: "dateOrder",
      label: "Date order",
      choices: { "": "Detect", "day-first": "Day first", "month-first": "Month first" },
    },
    { name: "decimal", label: "Decimal mark", choices: { "": "Detect", point: "Point", comma: "Comma" } },
    {
      name: "percent",
      label: "Percent",
      choices: {
        "": "Detect",
        none: "None",
        volatility: "Volatility",
        "rate,dividendYield": "Rates",
        "rate,dividendYield,volatility": "Both",
      },
    },
    { name: "expiryUnit", label: "Expiries in", choices: { "": "Detect", days: "Days", years: "Years" } },
    { name: "strikeScale", label: "Strike scale", placeholder: "detect, or 0.001" },
    { name: "priceScale", label: "Price scale", placeholder: "detect, or spot" },
    { name: "columns", label: "Columns", placeholder: "strike=Basis; bid=Geld" },
    { name: "encoding", label: "Encoding", placeholder: "detect, or gbk" },
  ],
};

function optionsOf(values: Values, name: string): SheetOptions {
  const options: Record<string, unknown> = { ...values, name };
  for (const field of ["spot", "rate", "dividendYield", "volatility", "strikeScale", "priceScale"].filter(
    (each) => each in values,
  )) {
    const number = Number(values[field].replace(/\s*%$/, "e-2"));
    options[field] = Number.isNaN(number) ? values[field] : number;
  }
  if (values.columns) {
    const pairs = values.columns
      .split(";")
      .filter((pair) => pair.trim() !== "")
      .map((pair) => pair.split(/=(.*)/));
    options.columns = Object.fromEntries(pairs.map(([field, header = ""]) => [field.trim(), header]));
  }
  if (values.percent) options.percent = values.percent === "none" ? [] : values.percent.split(",");
  return options;
}

/** The reader names the command line's flags; here they are fields. */
function withoutFlags(text: string): string {
  return text.replace(/--([a-z-]+)/g, (_, name: string) => name.replaceAll("-", " "));
}

function download(name: string, csv: string): void {
  const href = URL.createObjectURL(new Blob([csv], { type: "text/csv" }));
  element("a", { href, download: `${name.replace(/\.[^.]*$/, "")}-priced.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function startSheetView(): Task {
  const task = new Task(byId("chain-status"));
  const smiles = new Chart(
    "Smiles",
    "Where a strike has a call and a put, the one out of the money is drawn.",
  );
  const [results, notes, button] = [
    byId("sheet-results"),
    byId("sheet-notes"),
    byId<HTMLButtonElement>("download"),
  ];
  const form = new Form(byId<HTMLFormElement>("sheet-form"), GROUPS, () => open(current));
  let current: File | undefined;

  function show(file: File, sheet: Sheet, rows: ValuedRow[]): void {
    const all = sheet.kind === "chain" ? smilesOf(rows) : [];
    const drawn = all.filter((_, index) => index % Math.ceil(all.length / MOST_SMILES) === 0);
    results.replaceChildren(...(drawn.length > 0 ? [smiles.card] : []), resultsTable(sheet, rows));
    results.hidden = button.disabled = false;
    button.onclick = (): void => download(file.name, sheetToCsv(sheet, rows));
    const lines = drawn.map(({ underlying, expiry, points }, colour): Line => {
      const [xs, ys] = [points.map(({ strike }) => strike), points.map(({ volatility }) => 100 * volatility)];
      return {
        label: `${underlying ? `${underlying} ` : ""}${figure(365 * expiry)} d`,
        colour,
        style: points.length < 30 ? "line and dots" : undefined,
        xs,
        ys,
      };
    });
    if (lines.length > 0) smiles.draw({ lines, x: "Strike", y: "Implied volatility (%)" });
  }

  async function value(file: File, { signal, onProgress }: Running): Promise<string> {
    if (file.size > MOST_BYTES)
      throw new InputError(
        "file",
        file.size,
        `is larger than the page's limit of ${MOST_BYTES / 2 ** 20} MiB: use the command line`,
      );
    const sheet = await loadSheet(
      new Uint8Array(await file.arrayBuffer()),
      optionsOf(form.read(), file.name),
    );
    notes
      .querySelector("ul")
      ?.replaceChildren(...sheet.notes.map((note) => element("li", {}, withoutFlags(note))));
    notes.hidden = false;
    const rows = await withEngine("gpu", async (engine) => {
      const valued: ValuedRow[] = [];
      for await (const row of valueSheet(engine, sheet, { curves: false, signal, onProgress }))
        valued.push(row);
      return valued;
    });
    signal.throwIfAborted();
    show(file, sheet, rows);
    const assumed = sheet.notes.filter((note) => /^(?:Assumed|Warning)/.test(note)).map(withoutFlags);
    const count = `${rows.filter(({ result }) => result).length} of ${rows.length}`;
    return [
      `${file.name}: ${count} ${sheet.kind === "chain" ? "quotes solved" : "rows priced"}.`,
      ...assumed,
    ].join(" ");
  }

  function open(file: File | undefined): void {
    if (!file) return;
    current = file;
    results.hidden = notes.hidden = button.disabled = true;
    say(byId("sheet-error"), "");
    form.explain();
    void task.run(`Working on ${file.name}…`, (running) =>
      value(file, running).catch((error: unknown) => {
        if (running.signal.aborted || !(error instanceof InputError)) throw error;
        if (form.explain(error, withoutFlags))
          throw new Error(`${file.name} needs more: see the marked field.`);
        say(byId("sheet-error"), `The ${withoutFlags(error.message)}.`);
        throw new Error(`${file.name} could not be read.`);
      }),
    );
  }

  const picker = byId<HTMLInputElement>("file");
  picker.addEventListener("change", () => open(picker.files?.[0]));
  const example = (id: string, text: string, name: string, values: Values): void =>
    byId(id).addEventListener("click", () => {
      form.write(values);
      open(new File([text], name));
    });
  example("example-chain", exampleChain, "chain.csv", { rate: "0.04", exercise: "american" });
  example("example-book", exampleBook, "book.csv", {});
  for (const type of ["dragover", "dragleave", "drop"] as const) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      byId("drop").classList.toggle("over", type === "dragover");
      if (type !== "drop") return;
      byId("tab-chain").click();
      open(event.dataTransfer.files[0]);
    });
  }
  return task;
}
