// A script product's events: for each, its dates and an editor.
import { InputError, type ScriptProduct } from "mesoprice";
import { byId, element } from "../dom.js";
import { Form, TYPING_PAUSE } from "../form.js";
import { withFullStop } from "../format.js";
import { Editor } from "./editor.js";
import { isRecord, textOf, timesOf } from "./texts.js";

const NEW_EVENT = { times: ["1y"], script: "pay(Math.max(spot - 100, 0));" };
const MOST_EVENTS = 200;

export class Events {
  private rows: { host: HTMLElement; form: Form; editor: Editor; problem: HTMLElement }[] = [];
  private made = 0;
  private timer?: number;

  constructor(private readonly onChange: () => void) {
    byId("add-event").addEventListener("click", () => {
      this.add(NEW_EVENT);
      onChange();
    });
  }

  read(): ScriptProduct["events"] {
    return this.rows.map(({ form, editor }, k) => {
      try {
        return { times: timesOf(form.read().times ?? ""), script: editor.text };
      } catch (error) {
        throw error instanceof InputError
          ? new InputError(`events[${k}].times`, error.value, error.problem)
          : error;
      }
    });
  }

  /** Without a list of events it starts with one. */
  write(events: unknown): void {
    for (const { editor } of this.rows.splice(0)) editor.close();
    byId("events").replaceChildren();
    // One more than is allowed is kept, so that the library refuses the list.
    for (const event of Array.isArray(events) ? events.slice(0, MOST_EVENTS + 1) : [NEW_EVENT])
      this.add(isRecord(event) ? event : {});
  }

  private add({ times, script }: Record<string, unknown>): void {
    const dates = element("form", { id: `event-${++this.made}`, novalidate: "" });
    const form = new Form(
      dates,
      { "": [{ name: "times", label: "Dates", placeholder: "3m, 6m, or every 1m until 1y" }] },
      this.onChange,
    );
    form.write({ times: textOf(times) });
    const host = element("div", { class: "event" }, dates);
    byId("events").append(host);
    const editor = new Editor(host, textOf(script), () => {
      window.clearTimeout(this.timer);
      this.timer = window.setTimeout(this.onChange, 2 * TYPING_PAUSE);
    });
    const problem = element("p", { class: "problem", role: "alert" });
    host.append(problem);
    const remove = element("button", { type: "button", "aria-label": "Remove this event" }, "×");
    remove.addEventListener("click", () => {
      byId("add-event").focus();
      editor.close();
      host.remove();
      this.rows = this.rows.filter((row) => row.host !== host);
      this.onChange();
    });
    dates.querySelector("fieldset")?.append(remove);
    this.rows.push({ host, form, editor, problem });
  }

  review(): void {
    for (const { form, editor, problem } of this.rows) {
      form.review();
      editor.unmark();
      problem.textContent = "";
    }
  }

  /** False if the fault is not in an event. */
  explain({ field, problem, line, column = 1 }: InputError): boolean {
    const [, place, part] = /^events\[(\d+)\]\.(times|script)/.exec(field) ?? [];
    const row = this.rows[Number(place)];
    if (!row) return false;
    if (part === "times") return row.form.explain({ field: part, problem });
    row.problem.textContent = withFullStop(
      line ? problem[0].toUpperCase() + problem.slice(1) : `The script ${problem}`,
    );
    if (line) row.editor.mark(line, column, problem);
    return true;
  }
}
