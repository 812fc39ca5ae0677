// The form that overrides a file.
import type { SheetOptions } from "mesoprice";
import { numbersIn } from "../ui/fields.js";
import { fieldsIn, type Groups, type Values } from "../ui/form.js";
import { wordsFor } from "../ui/words.js";

const fromFile = "from the file";
export const GROUPS: Groups = {
  "Override the file…": [
    { name: "spot", label: "Spot", placeholder: fromFile },
    { name: "date", label: "Quote date", placeholder: "yyyy-mm-dd hh:mm" },
    { name: "close", label: "Options expire at", placeholder: "16:00" },
    { name: "rate", label: "Rate", placeholder: "from quotes", isPercent: true },
    { name: "dividendYield", label: "Dividend yield", placeholder: "from quotes", isPercent: true },
    {
      name: "exercise",
      label: "Exercise",
      choices: { "": "As in the file", european: "European", american: "American" },
    },
    { name: "type", label: "Type", choices: { "": "As in the file", call: "Call", put: "Put" } },
    { name: "underlying", label: "Underlying", choices: { "": "Detect", spot: "Spot", future: "Future" } },
    { name: "expiry", label: "Expiry", placeholder: fromFile },
    { name: "volatility", label: "A book's volatility", placeholder: fromFile, isPercent: true },
  ],
  "How to read it…": [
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

export const words = wordsFor(fieldsIn(GROUPS));

export function optionsOf(values: Values, name: string): SheetOptions {
  const numbers = numbersIn(values, [
    "spot",
    "rate",
    "dividendYield",
    "volatility",
    "strikeScale",
    "priceScale",
  ]);
  const options: Record<string, unknown> = { ...values, ...numbers, name };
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
