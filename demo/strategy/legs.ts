// The list of legs, each a small form.
import { element } from "../dom.js";
import { FIELDS, listed } from "../fields.js";
import { type Field, Form, type Values } from "../form.js";

const isOption = ({ type }: Values): boolean => type !== "stock";

const LEG_FIELDS: Field[] = [
  { name: "side", label: "Side", choices: listed("buy", "sell") },
  { name: "quantity", label: "Quantity" },
  { name: "type", label: "Type", choices: listed("call", "put", "stock") },
  { ...FIELDS.strike, isShown: isOption },
  { ...FIELDS.expiry, label: "Expiry", isShown: isOption },
  { name: "price", label: "Price" },
  { ...FIELDS.volatility, label: "Vol", isShown: isOption },
];

export class Legs {
  private legs: { form: Form; host: HTMLFormElement }[] = [];
  private made = 0;

  constructor(
    private readonly list: HTMLElement,
    private readonly onChange: () => void,
  ) {}

  get forms(): Form[] {
    return this.legs.map(({ form }) => form);
  }

  /** What is sold has a negative quantity. */
  read(): Values[] {
    return this.forms.map((form) => {
      const { side, quantity = "", ...rest } = form.read();
      return { ...rest, quantity: side === "sell" ? `-${quantity.replace(/^-/, "")}` : quantity };
    });
  }

  write(legs: Values[]): void {
    this.list.replaceChildren();
    this.legs = [];
    for (const leg of legs) this.add(leg);
  }

  add({ quantity = "1", ...rest }: Values): void {
    const host = element("form", { id: `leg-${++this.made}`, class: "leg", novalidate: "" });
    const form = new Form(host, { "": LEG_FIELDS }, this.onChange);
    form.write({
      ...rest,
      side: quantity.startsWith("-") ? "sell" : "buy",
      quantity: quantity.replace(/^-/, ""),
    });
    const remove = element("button", { type: "button", "aria-label": "Remove this leg" }, "×");
    remove.addEventListener("click", () => {
      host.remove();
      this.legs = this.legs.filter((leg) => leg.host !== host);
      this.onChange();
    });
    host.querySelector("fieldset")?.append(remove);
    this.list.append(host);
    this.legs.push({ form, host });
  }

  /** Shows, in the empty fields of a leg, what it was valued at. */
  suggest(index: number, values: Values): void {
    for (const [name, value] of Object.entries(values))
      this.legs[index]?.host.querySelector(`[name=${name}]`)?.setAttribute("placeholder", value);
  }
}
