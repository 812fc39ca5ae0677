// Fits a market to the open chain, draws it against the quotes, and hands it to the Price tab.
import { proxy } from "comlink";
import type { FitOptions, FittedMarket } from "mesoprice";
import { carryMarket } from "../carried-market.js";
import { Chart, type Line } from "../chart.js";
import { byId, download, say } from "../dom.js";
import { figure, percent, sentencesOf } from "../format.js";
import type { Tabs } from "../tabs.js";
import { Task } from "../task.js";
import type { Expiry } from "./listing.js";
import type { OpenFileWorker } from "./open-file-worker.js";

const AN_HOUR = 1 / 8760;

function qualityText({
  quotes,
  rmse,
  insideSpread,
}: FittedMarket["fit"]["byExpiry"][number] | FittedMarket["fit"]): string {
  return `${quotes.toLocaleString("en-US")} quotes, error ${figure(100 * rmse, 2)} points${insideSpread === null ? "" : `, ${percent(insideSpread)} inside the spread`}`;
}

function summaryOf({ market: { model, volatility }, fit }: FittedMarket): string {
  const numbers = Object.entries({ volatility, ...model }).flatMap(([name, value]) =>
    typeof value === "number" ? `${name} ${figure(value, 3)}` : [],
  );
  const reasons = Object.entries(fit.leftOut).flatMap(([reason, count]) =>
    count ? `${count} ${reason.replace(/[A-Z]/g, " $&").toLowerCase()}` : [],
  );
  return [qualityText(fit), numbers.join(", "), `Left out: ${reasons.join(", ") || "nothing"}.`]
    .filter(Boolean)
    .join(". ");
}

export class FitPanel {
  readonly card = byId("fit");
  private readonly task = new Task(byId("fit-status"));
  private readonly chart = new Chart("Bid, ask and fit", "For the expiry that the table shows.", 200);
  private source?: { fileWorker: OpenFileWorker; name: string };
  private expiry?: Expiry;
  private fitted?: FittedMarket & { snapshot?: string };

  constructor(tabs: Tabs) {
    byId("fit-result").prepend(this.chart.card);
    byId("run-fit").addEventListener("click", () => void this.fit());
    const handOver = (
      id: string,
      tab: "price" | "product",
      use: (fitted: FittedMarket) => Promise<void>,
    ): void =>
      byId(id).addEventListener("click", () => {
        if (!this.fitted || !this.source) return;
        carryMarket(this.fitted, this.source.name);
        tabs.show(tab);
        void use(this.fitted);
      });
    handOver("use-market", "price", async (fitted) =>
      (await tabs.price()).useMarket(fitted, this.expiry?.isAmerican ?? false),
    );
    handOver("use-for-product", "product", async () => (await tabs.product()).useMarket());
    byId("save-market").addEventListener("click", () =>
      download(
        "market.json",
        new Blob([JSON.stringify({ ...this.fitted, smiles: undefined, snapshot: undefined })], {
          type: "application/json",
        }),
      ),
    );
  }

  reset(source?: FitPanel["source"]): void {
    this.task.stop();
    this.task.say("");
    [this.source, this.fitted, byId("fit-result").hidden] = [source, undefined, true];
  }

  showExpiry(expiry: Expiry | undefined): void {
    this.expiry = expiry;
    const { smiles = [], fit, snapshot } = this.fitted ?? {};
    if (!fit) return;
    const k = expiry
      ? smiles.findIndex(
          (smile) => Math.abs(smile.expiry - expiry.years) < AN_HOUR && snapshot === expiry.snapshot,
        )
      : 0;
    say(
      byId("fit-expiry"),
      k < 0 ? "" : `At ${figure(365 * smiles[k].expiry)} days: ${qualityText(fit.byExpiry[k])}.`,
    );
    if (k < 0) return this.chart.clear("This expiry is not part of the fit.");
    // A far wing would flatten all the rest, so it is cut where its volatility is far above the lowest.
    const all = smiles[k].points.filter((point, i, points) => point.strike !== points[i - 1]?.strike);
    const least = Math.min(...all.map(({ quoted }) => quoted));
    const points = all.filter(({ quoted }) => quoted < 2.5 * least);
    const lineOf = (
      label: string,
      name: "bid" | "ask" | "quoted" | "fitted",
      colour: number,
      own = points,
    ): Line => ({
      label,
      colour,
      style: name === "fitted" ? undefined : "dots",
      xs: own.map(({ strike }) => strike),
      ys: own.map((point) => 100 * (point[name] as number)),
    });
    const [live, marks] = [true, false].map((hasSpread) =>
      points.filter(({ ask }) => (ask !== undefined) === hasSpread),
    );
    const lines = [
      lineOf("Bid", "bid", 2, live),
      lineOf("Ask", "ask", 1, live),
      lineOf("Price", "quoted", 3, marks),
      lineOf("Fit", "fitted", 0),
    ];
    this.chart.draw({
      lines: lines.filter(({ xs }) => xs.length > 0),
      x: "Strike",
      y: "Implied volatility (%)",
    });
  }

  private fit(): Promise<void> {
    return this.task.run("Fitting…", async ({ signal, onProgress }) => {
      const { fileWorker } = this.source as NonNullable<FitPanel["source"]>;
      const model = byId<HTMLSelectElement>("fit-model").value as FitOptions["model"];
      const snapshot = this.expiry?.snapshot;
      signal.addEventListener("abort", () => void fileWorker.remote.stopFitting());
      const fitted = await fileWorker.answer(
        fileWorker.remote.fit({ model, ticker: snapshot || undefined }, proxy(onProgress)),
      );
      signal.throwIfAborted();
      this.fitted = { ...fitted, snapshot };
      byId("fit-result").hidden = false;
      say(byId("fit-warnings"), sentencesOf(fitted.fit.notices));
      this.showExpiry(this.expiry);
      return summaryOf(fitted);
    });
  }
}
