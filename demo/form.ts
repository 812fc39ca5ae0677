// A form built from a list of fields, with a place for an explanation beside each.
import type { InputError } from "mesoprice";
import { element } from "./dom.js";

export type Values = Record<string, string>;

export interface Field {
  name: string;
  label: string;
  /** Labels by value, for a drop-down list. */
  choices?: Record<string, string>;
  placeholder?: string;
  isFullWidth?: boolean;
  /** A field that is not shown has no value. */
  isShown?: (values: Values) => boolean;
}

interface Control {
  field: Field;
  box: HTMLElement;
  input: HTMLInputElement | HTMLSelectElement;
  problem: HTMLElement;
}

const TYPING_PAUSE = 250;

export class Form {
  private readonly controls = new Map<string, Control>();

  constructor(form: HTMLFormElement, groups: Record<string, Field[]>, onChange: (name?: string) => void) {
    for (const [legend, fields] of Object.entries(groups)) {
      form.append(
        element(
          "fieldset",
          {},
          element("legend", {}, legend),
          ...fields.map((field) => this.add(form.id, field)),
        ),
      );
    }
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
      element("label", { for: id }, label),
      input,
      problem,
    );
    this.controls.set(name, { field, box, input, problem });
    return box;
  }

  /** The fields that are shown and filled in. */
  read(): Values {
    const all = Object.fromEntries([...this.controls].map(([name, { input }]) => [name, input.value.trim()]));
    for (const { field, box } of this.controls.values()) box.hidden = field.isShown?.(all) === false;
    return Object.fromEntries(
      Object.entries(all).filter(([name, value]) => value !== "" && !this.controls.get(name)?.box.hidden),
    );
  }

  set(name: string, value: string | undefined): void {
    const input = this.controls.get(name)?.input;
    if (!input) return;
    input.value = value ?? "";
    if (!(input instanceof HTMLSelectElement) || input.selectedIndex >= 0) return;
    // A link may hold a value that is on no list. Keep it, so that it can be refused by name.
    if (value) input.add(new Option(value, value, false, true));
    else input.selectedIndex = 0;
  }

  write(values: Partial<Values>): void {
    for (const name of this.controls.keys()) this.set(name, values[name]);
  }

  /** Clears old explanations and shows this one. Returns false if no field on show is the one at fault. */
  explain(error?: InputError, wording = (text: string): string => text): boolean {
    const name = error?.field
      .replace(/^model\.kind$/, "model")
      .replace(/^model\./, "")
      .replace(/^barrier$/, "barrier.kind")
      .replace(/^barrier\.(.)/, (_, letter: string) => `barrier${letter.toUpperCase()}`)
      .replace(/[.[].*/, "");
    for (const { field, input, problem } of this.controls.values()) {
      const isAtFault = field.name === name;
      input.setAttribute("aria-invalid", String(isAtFault));
      problem.textContent =
        isAtFault && error ? `${field.label.replace(/ \(.*/, "")} ${wording(error.problem)}.` : "";
    }
    return this.controls.get(name ?? "")?.box.hidden === false;
  }
}
