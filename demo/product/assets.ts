// The table of assets, each a small form, with their correlations.
import type { InputError } from "mesoprice";
import { byId, element } from "../dom.js";
import { FIELDS, numbersIn } from "../fields.js";
import { type Field, Form } from "../form.js";
import { inWords } from "../format.js";
import { Correlations } from "./correlations.js";
import { isRecord, textsOf } from "./texts.js";

export type Asset = Record<string, unknown>;

const NUMBERS = ["spot", "volatility", "dividendYield"];
const NEW_ASSET: Asset = { spot: 100, volatility: 0.25 };
const MOST_ASSETS = 50;

/** What a field can hold. Anything else, such as a volatility table or a model, stays with its asset as it came. */
const hasField = ([name, value]: [string, unknown]): boolean =>
  (name === "name" || NUMBERS.includes(name)) && typeof value !== "object";

export class Assets {
  /** False under a model that has its own. */
  usesVolatility = true;
  private rows: { form: Form; host: HTMLElement; rest: Asset }[] = [];
  private readonly correlations: Correlations;
  private made = 0;

  constructor(private readonly onChange: () => void) {
    this.correlations = new Correlations(byId("correlations"), onChange);
    byId("add-asset").addEventListener("click", () => {
      if (this.rows.length >= MOST_ASSETS) return;
      this.add(NEW_ASSET);
      this.rearranged(this.rows.map((_, k, all) => (k < all.length - 1 ? k : -1)));
    });
  }

  get names(): string[] {
    return this.rows.map(({ form }, k) => form.read().name ?? `Asset ${k + 1}`);
  }

  read(): { assets: Asset[]; correlation: unknown } {
    const assets = this.rows.map(({ form, rest }) => {
      const values = form.read();
      return { ...rest, ...(values.name && { name: values.name }), ...numbersIn(values, NUMBERS) };
    });
    return { assets, correlation: this.correlations.read() };
  }

  write(assets: unknown[], correlation: unknown): void {
    byId("assets").replaceChildren();
    this.rows = [];
    // One more than is allowed is kept, so that the library refuses the list.
    for (const asset of assets.slice(0, MOST_ASSETS + 1)) this.add(isRecord(asset) ? asset : {});
    this.correlations.write(correlation, this.rows.length);
    this.correlations.show(this.names);
  }

  private add(asset: Asset): void {
    const entries = Object.entries(asset).filter(([, value]) => value !== undefined);
    const rest = Object.fromEntries(entries.filter((entry) => !hasField(entry)));
    const fields: Field[] = [
      { name: "name", label: "Name" },
      FIELDS.spot,
      { ...FIELDS.volatility, label: "Vol", isShown: () => this.usesVolatility },
      { ...FIELDS.dividendYield, label: "Yield" },
    ];
    const host = element("form", { id: `asset-${++this.made}`, class: "asset", novalidate: "" });
    const form = new Form(host, { "": fields }, () => {
      this.correlations.show(this.names);
      this.onChange();
    });
    form.write(textsOf(Object.fromEntries(entries.filter(hasField))));
    const remove = element("button", { type: "button", "aria-label": "Remove this asset" }, "×");
    remove.addEventListener("click", () => {
      const kept = [...this.rows.keys()].filter((k) => this.rows[k].host !== host);
      byId("add-asset").focus();
      host.remove();
      this.rows = kept.map((k) => this.rows[k]);
      this.rearranged(kept);
    });
    host.querySelector("fieldset")?.append(remove);
    const others = Object.keys(rest).map((name) => inWords(name).toLowerCase());
    if (others.length > 0)
      host.append(element("p", { class: "about" }, `From the term sheet: ${others.join(", ")}.`));
    byId("assets").append(host);
    this.rows.push({ form, host, rest });
  }

  private rearranged(kept: number[]): void {
    this.correlations.rearrange(kept);
    this.correlations.show(this.names);
    this.onChange();
  }

  review(): void {
    for (const { form, host } of this.rows) {
      form.review();
      (host.querySelector("button") as HTMLButtonElement).disabled = this.rows.length === 1;
    }
    this.correlations.explain();
  }

  /** False if the fault is not in the table. */
  explain(error: InputError): boolean {
    if (error.field.startsWith("market.correlation")) {
      this.correlations.explain(`The correlation ${error.problem}.`);
      return true;
    }
    const [, place = 0] = /^market\.assets\[(\d+)\]/.exec(error.field) ?? [];
    return this.rows[Number(place)]?.form.explain(error) ?? false;
  }
}
