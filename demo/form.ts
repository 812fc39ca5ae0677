// A form built from a list of fields, with a place for an explanation beside each.
import { InputError, slipsIn } from "mesoprice";
import { element } from "./dom.js";
import { withFullStop, withoutFlags } from "./format.js";

export type Values = Record<string, string>;

export interface Field {
  name: string;
  label: string;
  /** Labels by value, for a drop-down list. */
  choices?: Record<string, string>;
  placeholder?: string;
  /** Shown under the field. */
  about?: string;
  isFullWidth?: boolean;
  /** It is typed in percent. Its value, as in a link, is still the fraction. */
  isPercent?: boolean;
  /** A field that is not shown has no value. */
  isShown?: (values: Values) => boolean;
}

interface Control {
  field: Field;
  box: HTMLElement;
  input: HTMLInputElement | HTMLSelectElement;
  problem: HTMLElement;
}

export const TYPING_PAUSE = 250;
/** A group whose name ends in this is folded away until one of its fields is used. */
const FOLDED = "…";
/** By field, the percentages below which a fraction was probably meant. */
const LIKELY_FRACTION: Record<string, number> = { volatility: 1, rate: 0.1 };

/** Moves the decimal point, without the stray digits of a multiplication. Anything but a number stays as it is. */
function shifted(text: string, places: number): string {
  const [, digits, exponent = "0"] = /^([-+]?(?:\d+\.?\d*|\.\d+))(?:e([-+]?\d+))?$/i.exec(text) ?? [];
  return digits ? String(Number(`${digits}e${Number(exponent) + places}`)) : text;
}

function unfold(input: HTMLElement): void {
  input.closest("details")?.setAttribute("open", "");
}

export class Form {
  private readonly controls = new Map<string, Control>();

  constructor(form: HTMLFormElement, groups: Record<string, Field[]>, onChange: (name?: string) => void) {
    for (const [legend, fields] of Object.entries(groups)) {
      const boxes = fields.map((field) => this.add(form.id, field));
      form.append(
        legend.endsWith(FOLDED)
          ? element(
              "details",
              {},
              element("summary", {}, legend.slice(0, -1)),
              element("fieldset", {}, ...boxes),
            )
          : element("fieldset", {}, ...(legend ? [element("legend", {}, legend)] : []), ...boxes),
      );
    }
    // Beside the results there is room for the first of them.
    if (matchMedia("(min-width: 721px)").matches) form.querySelector("details")?.setAttribute("open", "");
    let timer: number | undefined;
    let isPending = false;
    const announce = (name?: string): void => {
      window.clearTimeout(timer);
      isPending = false;
      onChange(name);
    };
    form.addEventListener("input", ({ target }) => {
      if (target instanceof HTMLSelectElement) return;
      window.clearTimeout(timer);
      isPending = true;
      timer = window.setTimeout(announce, TYPING_PAUSE);
    });
    // Leaving a text field also fires `change`, which must not restart a run that its typing began.
    form.addEventListener("change", ({ target }) => {
      if (target instanceof HTMLSelectElement) announce(target.name);
      else if (isPending) announce();
    });
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      announce();
    });
  }

  private add(prefix: string, field: Field): HTMLElement {
    const { name, label, choices, placeholder = "" } = field;
    const id = `${prefix}-${name}`;
    const common = { id, name, "aria-describedby": `${id}-problem` };
    const input = choices
      ? element("select", common, ...Object.entries(choices).map(([value, text]) => new Option(text, value)))
      : element("input", { ...common, placeholder, autocomplete: "off", spellcheck: "false" });
    const problem = element("p", { id: `${id}-problem`, class: "problem", role: "alert" });
    const box = element(
      "div",
      { class: field.isFullWidth ? "field full" : "field" },
      element("label", { for: id }, field.isPercent ? `${label} (%)` : label),
      input,
      ...(field.about ? [element("p", { class: "about" }, field.about)] : []),
      problem,
    );
    this.controls.set(name, { field, box, input, problem });
    return box;
  }

  /** The fields that are shown and filled in. */
  read(): Values {
    const valueOf = ({ field, input }: Control): string =>
      field.isPercent ? shifted(input.value.trim(), -2) : input.value.trim();
    const all = Object.fromEntries([...this.controls].map(([name, control]) => [name, valueOf(control)]));
    for (const { field, box } of this.controls.values()) box.hidden = field.isShown?.(all) === false;
    return Object.fromEntries(
      Object.entries(all).filter(([name, value]) => value !== "" && !this.controls.get(name)?.box.hidden),
    );
  }

  set(name: string, value: string | undefined): void {
    const { field, input } = this.controls.get(name) ?? {};
    if (!input) return;
    input.value = field?.isPercent ? shifted(value ?? "", 2) : (value ?? "");
    if (value && (!(input instanceof HTMLSelectElement) || input.selectedIndex !== 0)) unfold(input);
    if (!(input instanceof HTMLSelectElement) || input.selectedIndex >= 0) return;
    // A link may hold a value that is on no list. Keep it, so that it can be refused by name.
    if (value) input.add(new Option(value, value, false, true));
    else input.selectedIndex = 0;
  }

  write(values: Partial<Values>): void {
    for (const name of this.controls.keys()) this.set(name, values[name]);
  }

  /** Clears old explanations, and points out values that look like slips. */
  review(): void {
    const values = this.read();
    const slips = new Map(slipsIn(values).map(({ field, problem }) => [field, `${problem}.`]));
    for (const [name, { field, input, problem }] of this.controls) {
      const typed = input.value.trim();
      if (field.isPercent && slips.has(name))
        slips.set(name, `This is ${typed}% (${values[name]} in a link). If that is meant, add the % sign.`);
      if (field.isPercent && name in values && Number(typed) > 0 && Number(typed) < LIKELY_FRACTION[name])
        slips.set(name, `This is ${typed}%. For ${shifted(typed, 2)}%, write ${shifted(typed, 2)}.`);
      input.setAttribute("aria-invalid", "false");
      problem.className = "problem hint";
      problem.textContent = slips.get(name) ?? "";
    }
  }

  private controlFor(path: string): Control | undefined {
    const name = path
      .replace(/^market\.(?:assets\[\d+\]\.)?/, "")
      .replace(/^model\.kind$/, "model")
      .replace(/^model\./, "")
      .replace(/^(barrier|payoff)$/, (whole) => (this.controls.has(whole) ? whole : `${whole}.kind`))
      .replace(/^(barrier|payoff)\.(.)/, (_, whole: string, letter: string) => whole + letter.toUpperCase())
      .replace(/[.[].*/, "");
    const control = this.controls.get(name);
    return control?.box.hidden ? undefined : control;
  }

  /** Marks those of the fields that are on show, and returns their labels. */
  mark(paths: readonly string[], text = ""): string[] {
    return paths.flatMap((path) => {
      const control = this.controlFor(path);
      if (!control) return [];
      unfold(control.input);
      control.input.setAttribute("aria-invalid", "true");
      control.problem.className = "problem";
      control.problem.textContent = text;
      return control.field.label.replace(/ \(.*/, "");
    });
  }

  /** Shows the error beside its field. Returns false if no field on show is the one at fault. */
  explain(error: Pick<InputError, "field" | "problem" | "alsoMissing">): boolean {
    this.mark(error.alsoMissing ?? [], "This is missing too.");
    const [control, [label]] = [this.controlFor(error.field), this.mark([error.field])];
    if (!control) return false;
    const text = withoutFlags(error.problem);
    const inPercent = text
      .replace(/ \(a (?:fraction|share)[^)]*\)|\. \w+ are (?:fractions|meant).*/g, "")
      .replace(/(?<=from |to |not )-?\d[\d.]*(?:e[-+]?\d+)?/g, (number) => `${shifted(number, 2)}%`);
    control.problem.textContent = withFullStop(`${label} ${control.field.isPercent ? inPercent : text}`);
    return true;
  }

  /** Turns an error that a field can explain into `summary`. */
  async guard<T>(summary: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (signal?.aborted || !(error instanceof InputError) || !this.explain(error)) throw error;
      throw new Error(`${summary}: see the marked field${error.alsoMissing?.length ? "s" : ""}.`, {
        cause: error,
      });
    }
  }
}
