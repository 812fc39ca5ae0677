// The list of legs, each a small form.
import { byId, element } from "../dom.js";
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
  // Legs from a file or a chain may bring these.
  ...[
    { name: "paid", label: "Paid" },
    FIELDS.rate,
    { ...FIELDS.dividendYield, label: "Yield" },
    { name: "exercise", label: "Style", choices: { "": "As the market", ...listed("american", "european") } },
    { name: "basis", label: "× spot" },
  ].map((field): Field => ({ ...field, isShown: (values) => values[field.name] !== "" })),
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
      (
        (host.nextElementSibling ?? host.previousElementSibling)?.querySelector("button") ?? byId("add-leg")
      ).focus();
      host.remove();
      this.legs = this.legs.filter((leg) => leg.host !== host);
      this.onChange();
    });
    host.querySelector("fieldset")?.append(remove);
    this.list.append(host);
    this.legs.push({ form, host });
  }

  /** Writes down the volatilities that prices implied, so that a price stays what was paid when the market moves. */
  keepVolatilities(volatilities: (number | undefined)[]): void {
    this.forms.forEach((form, k) => {
      const { price, volatility } = form.read();
      if (price && !volatility) form.set("volatility", volatilities[k]?.toPrecision(7));
    });
  }

  /** Shows, in the empty fields of a leg, what it was valued at. */
  suggest(index: number, values: Values): void {
    for (const [name, value] of Object.entries(values))
      this.legs[index]?.host.querySelector(`[name=${name}]`)?.setAttribute("placeholder", value);
  }
}
