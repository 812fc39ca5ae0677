// The correlations between assets: a field for each pair, or one field where the pairs would be too many.
import { element } from "../dom.js";
import { parsedOr } from "./texts.js";

const USUAL = 0.5;
const MOST_IN_A_TABLE = 7;

type Matrix = unknown[][];

export class Correlations {
  /** One number, a matrix, or whatever else was given, for the library to refuse. */
  private value: unknown = USUAL;
  private count = 1;
  private readonly problem = element("p", { class: "problem", role: "alert" });

  constructor(
    private readonly host: HTMLElement,
    private readonly onChange: () => void,
  ) {}

  read(): unknown {
    if (this.count < 2) return undefined;
    if (!this.isMatrix(this.value)) return this.value;
    const pairs = new Set(this.value.flatMap((row, i) => row.filter((_, j) => j !== i)));
    const isPlain = pairs.size === 1 && this.value.every((row, i) => row[i] === 1);
    return isPlain ? [...pairs][0] : this.value;
  }

  write(value: unknown, count: number): void {
    [this.value, this.count] = [count < 2 ? USUAL : value, count];
  }

  /** `kept` has each asset's earlier place, or −1 for a new one. */
  rearrange(kept: number[]): void {
    const old = this.value;
    if (this.isMatrix(old))
      this.value = kept.map((i, a) => kept.map((j, b) => (a === b ? 1 : (old[i]?.[j] ?? USUAL))));
    this.count = kept.length;
  }

  private isMatrix(value: unknown): value is Matrix {
    const fits = (list: unknown): list is unknown[] => Array.isArray(list) && list.length === this.count;
    return fits(value) && value.every(fits);
  }

  private input(label: string, value: unknown, take: (value: unknown) => void): HTMLElement {
    const input = element("input", { "aria-label": label, autocomplete: "off" });
    input.value = typeof value === "string" ? value : (JSON.stringify(value) ?? "");
    input.addEventListener("change", () => {
      take(
        input.value.trim() === ""
          ? undefined
          : Number.isNaN(Number(input.value))
            ? parsedOr(input.value)
            : Number(input.value),
      );
      this.onChange();
    });
    return input;
  }

  private table(names: string[]): HTMLElement {
    const given = this.value;
    const matrix = this.isMatrix(given)
      ? given
      : names.map((_, i) => names.map((__, j) => (i === j ? 1 : given)));
    const cell = (i: number, j: number): HTMLElement =>
      element(
        "td",
        {},
        this.input(`Correlation of ${names[j]} and ${names[i]}`, matrix[i][j], (value) => {
          matrix[i][j] = matrix[j][i] = value;
          this.value = matrix;
        }),
      );
    const heads = names.slice(0, -1).map((name) => element("th", { scope: "col" }, name));
    const rows = names
      .slice(1)
      .map((name, k) =>
        element(
          "tr",
          {},
          element("th", { scope: "row" }, name),
          ...names.slice(0, k + 1).map((_, j) => cell(k + 1, j)),
        ),
      );
    return element(
      "table",
      {},
      element("caption", {}, "Correlations"),
      element("tr", {}, element("td"), ...heads),
      ...rows,
    );
  }

  show(names: string[]): void {
    const fitsTable =
      names.length <= MOST_IN_A_TABLE && (typeof this.value !== "object" || this.isMatrix(this.value));
    const label = "Correlation: one number, or a matrix in JSON";
    const whole = (): HTMLElement =>
      element(
        "label",
        { class: "field" },
        element("span", {}, label),
        this.input(label, this.value, (value) => (this.value = value)),
      );
    this.host.replaceChildren(
      ...(names.length < 2 ? [] : [fitsTable ? this.table(names) : whole(), this.problem]),
    );
  }

  /** With no text it clears the marks. */
  explain(text = ""): void {
    this.problem.textContent = text;
    for (const input of this.host.querySelectorAll("input")) input.ariaInvalid = String(text !== "");
  }
}
