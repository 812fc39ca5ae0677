import { proxy } from "comlink";
import { InputError, type ProductProgress, type ScriptProduct, type TermSheet } from "mesoprice";
import { carriedMarket } from "../carried-market.js";
import { byId, say } from "../dom.js";
import { numbersIn } from "../fields.js";
import { inWords } from "../format.js";
import { keepInLink, valuesInLink } from "../link.js";
import type { ProductView } from "../tabs.js";
import { nextTask, type Running, Task } from "../task.js";
import { Inputs, LINK_KEYS } from "./inputs.js";
import { type Estimate, ProductPlots } from "./plots.js";
import { pricerUntil } from "./pricer.js";
import { clearResult, showEstimate, showGreeks, showPrice } from "./report.js";
import { readTermSheet, reasonOf, saveTermSheet } from "./sheet-file.js";
import type { Run } from "./worker.js";

/** Characters. Longer links are cut off by mail and chat programs. */
const LONGEST_LINK = 16_000;

export function start(): ProductView {
  const [view, notice] = [byId("product-view"), byId("product-notice")];
  const [opener, saver] = ["open-script", "save-sheet"].map((id) => byId<HTMLButtonElement>(id));
  const task = new Task(byId("product-status"));
  const plots = new ProductPlots(byId("product-plots"));
  const inputs = new Inputs(() => reprice());
  /** What the inputs hold, once it has been checked. */
  let checked: { sheet: TermSheet; script: ScriptProduct } | undefined;

  function keepLink(): string {
    const link = inputs.link();
    const fits = String(new URLSearchParams(link)).length <= LONGEST_LINK;
    keepInLink("product", fits ? link : {});
    if (!fits) return "This is too much for a link: save the term sheet to keep it.";
    return inputs.isFitted
      ? "The fitted market stays in this window."
      : "The address bar holds a link to this run.";
  }

  async function priceAndPlot({ signal, onProgress, describe }: Running): Promise<string> {
    const [closing, sheet, values] = [keepLink(), inputs.sheet(), inputs.values()];
    const run = { ...numbersIn(values, ["paths", "tolerance", "seed"]), backend: values.backend } as Run;
    const pricer = await pricerUntil(signal);
    signal.throwIfAborted();
    const preview = await pricer.answer(pricer.remote.preview(sheet, run));
    signal.throwIfAborted();
    checked = { sheet, script: preview.script };
    opener.disabled = saver.disabled = false;
    byId("product-title").textContent = [inWords(values.kind), inputs.isFitted && carriedMarket()?.name]
      .filter(Boolean)
      .join(" · ");
    plots.showPaths(preview);

    let estimates: Estimate[] = [];
    const record = (estimate: Estimate): void => {
      // Shorter steps, or a richer rule of exercise, start the paths again.
      estimates = [...estimates.filter(({ paths }) => paths < estimate.paths), estimate];
      view.classList.remove("stale");
      showEstimate(estimate);
      plots.showEstimates(estimates);
    };
    let isPriced = false;
    const report = (progress: ProductProgress): void => {
      onProgress(progress);
      const { estimate } = progress;
      if (estimate && !signal.aborted && !isPriced && estimate.paths !== estimates.at(-1)?.paths)
        record(estimate);
    };
    const result = await pricer.answer(pricer.remote.price(sheet, run, proxy(report)));
    signal.throwIfAborted();
    isPriced = true;
    record({ ...result, paths: result.run.paths });
    showPrice(result);
    for (const charts = plots.showResult(result); !charts.next().done;) await nextTask(signal);

    if (values.greeks !== "false") {
      describe("Priced. Finding the Greeks…");
      const { greeks, greekErrors } = await pricer.answer(
        pricer.remote.price(sheet, { ...run, paths: undefined, greeks: true }, proxy(report)),
      );
      signal.throwIfAborted();
      if (greeks && greekErrors) showGreeks(greeks, greekErrors, inputs.assets.names);
    }
    return `Done. ${closing}`;
  }

  function reprice(remark = ""): void {
    say(notice, remark);
    view.classList.add("stale");
    clearResult();
    inputs.review();
    checked = undefined;
    opener.disabled = saver.disabled = true;
    void task.run("Pricing…", (running) =>
      priceAndPlot(running).catch((error: unknown) => {
        if (running.signal.aborted || !(error instanceof InputError) || !inputs.explain(error)) throw error;
        throw new Error(`Not priced: see what is marked${error.line ? " in the script" : ""}.`, {
          cause: error,
        });
      }),
    );
  }

  async function open(file: File): Promise<void> {
    try {
      const { sheet, remark } = await readTermSheet(file);
      inputs.writeSheet(sheet);
      reprice(remark);
    } catch (error) {
      say(notice, `${file.name} could not be read. ${reasonOf(error)}`);
    }
  }

  opener.addEventListener("click", () => {
    if (!checked) return;
    // Some of a script's terms are years from today, which would drift against calendar dates.
    if (/\d{4}-\d\d-\d\d/.test(JSON.stringify(checked.sheet.product)))
      inputs.pinDate(new Date().toLocaleDateString("sv"));
    inputs.writeProduct({ ...checked.script });
    byId("script").querySelector<HTMLElement>("[contenteditable]")?.focus();
    reprice();
  });
  saver.addEventListener("click", () => checked && saveTermSheet(checked.sheet));

  const { given, report } = valuesInLink("product", LINK_KEYS);
  inputs.writeLink(given);
  reprice(report);
  return {
    open: (file) => void open(file),
    useMarket() {
      inputs.useFittedMarket();
      reprice();
    },
  };
}
