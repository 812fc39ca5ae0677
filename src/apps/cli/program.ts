// The commands and their flags. Each command's code loads only when it runs.
import { Command, CommanderError, Option } from "commander";
import { version } from "../../../package.json";
import { errorAsJson, InputError, messageOf } from "../../base/common/errors.js";
import { kebab } from "../../base/common/format.js";
import { withoutControls } from "../../data/sheets/output.js";
import { unitMistakesIn } from "../../finance/input/unit-mistakes.js";
import { SENSITIVITIES } from "../../finance/market/factors.js";
import { MODELS } from "../../finance/models/registry.js";
import {
  addFlags,
  BOOK_FLAGS,
  CONTRACT_FLAGS,
  ENGINE_FLAGS,
  type Flags,
  type FlagSet,
  HEDGE_FLAGS,
  MODEL_FLAGS,
  modelFlags,
  OUTPUT_FLAGS,
  OVERRIDE_FLAGS,
  PATH_FLAGS,
  pick,
  PRODUCT_FLAGS,
  PRODUCT_MARKET_FLAGS,
  QUEUE_FLAGS,
  QUOTE_FLAGS,
  READING_FLAGS,
  RUN_FLAGS,
  SERVER_FLAGS,
  SHIFT_FLAGS,
  SOURCE_FLAGS,
  UNIT_FLAGS,
} from "./flags.js";
import { note, setVerbose } from "./terminal.js";

const SPREAD_FLAGS = { ...ENGINE_FLAGS, ...QUEUE_FLAGS };
const JUMP_MODELS = MODELS.filter((model) => model.jumpsAlone !== undefined);

const withoutPasswords = (text: string): string => text.replace(/\b(rediss?:\/\/)\S*@/g, "$1");

function buildProgram(finish: (exitCode: number) => void): Command {
  const program = new Command("mesoprice")
    .description("Option prices from a master equation, simulated on WebGPU.")
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(withoutPasswords(text)) })
    .hook("preAction", (_, chosen) => {
      setVerbose(chosen.opts().verbose === true);
      for (const { field, problem } of chosen.name() === "market" ? [] : unitMistakesIn(chosen.opts()))
        note(`warning: --${kebab(field)} ${problem}.`);
    });
  const command = (name: string, about: string, groups: Record<string, FlagSet>): Command => {
    const created = program
      .command(name)
      .description(about)
      .option("--json", "print only JSON on standard output");
    for (const [heading, flags] of Object.entries(groups)) addFlags(created, `${heading}:`, flags);
    if (Object.values(groups).some((flags) => "encoding" in flags))
      created.option("--verbose", "say how the file was read: its columns, dates and forwards");
    return created;
  };
  const sheet =
    (kind: "book" | "chain") =>
    async (file: string, flags: Flags): Promise<void> =>
      finish(await (await import("./sheet.js")).sheetCommand(kind, file, flags));

  command("price", "price one contract", {
    Contract: CONTRACT_FLAGS,
    "Model parameters": MODEL_FLAGS,
    Run: RUN_FLAGS,
    Engine: ENGINE_FLAGS,
  })
    .addHelpText(
      "after",
      "\nExample:\n  mesoprice price --type put --exercise american --spot 36 --strike 40 --expiry 30d --rate 6% --vol 20%",
    )
    .addOption(new Option("--price <price>").hideHelp())
    .action(async (flags: Flags) => finish(await (await import("./price.js")).priceCommand(flags)));
  command("implied", "the volatility and the Greeks that one quoted price implies", {
    Contract: {
      price: ["<price>", "the quoted price"],
      ...pick(
        CONTRACT_FLAGS,
        "type exercise spot strike expiry date rate dividendYield exerciseTimes dividends dividendModel underlying market asset",
      ),
    },
    "Run, for the Greeks": { ...RUN_FLAGS, method: ["<name>", "mean (default) or ensemble"] },
    Engine: ENGINE_FLAGS,
  }).action(async (flags: Flags) => finish(await (await import("./implied.js")).impliedCommand(flags)));
  command("product", "price a payoff on the path, or on several assets, by simulation", {
    Product: PRODUCT_FLAGS,
    Market: PRODUCT_MARKET_FLAGS,
    "Model parameters": MODEL_FLAGS,
    "Reading files": pick(READING_FLAGS, "dateOrder decimal encoding column"),
    Solving: {
      solve: ["<field>", "find this term, such as coupon.amount, at which the product is worth --price"],
      price: ["<price>", "with --solve"],
    },
    Run: PATH_FLAGS,
    Engine: SPREAD_FLAGS,
  })
    .argument("[file]", "a term sheet in JSON, or a list of them; - for standard input")
    .option(
      "--history <file>",
      "closing prices, for past fixings; once for each asset",
      (path: string, earlier: string[] = []) => [...earlier, path],
    )
    .addHelpText(
      "after",
      '\nExample:\n  mesoprice product --kind asian --type call --strike 100 --times "every 1m until 1y" --spot 100 --rate 4% --vol 25%',
    )
    .action(async (file: string | undefined, flags: Flags) =>
      finish(await (await import("./product.js")).productCommand(file, flags)),
    );
  command("book", "price every row of a CSV, JSON or .xlsx file", {
    Output: OUTPUT_FLAGS,
    "Override the file": {
      ...OVERRIDE_FLAGS,
      ...pick(CONTRACT_FLAGS, "volatility dividendModel market asset"),
    },
    Reading: READING_FLAGS,
    Run: RUN_FLAGS,
    Engine: SPREAD_FLAGS,
  })
    .argument("<file>", "the book, or - for standard input")
    .action(sheet("book"));
  command("chain", "implied volatilities and Greeks from a file of quotes", {
    Output: { ...OUTPUT_FLAGS, plot: ["<file.svg>", "draw the smiles"] },
    "Override the file": OVERRIDE_FLAGS,
    Reading: { ...READING_FLAGS, ...UNIT_FLAGS },
    Engine: ENGINE_FLAGS,
  })
    .argument("<file>", "the quotes as CSV, JSON or .xlsx, or - for standard input")
    .action(sheet("chain"));
  command("fit", "fit a market to a file of quotes, for --market", {
    Fit: {
      model: ["<name>", "local (default), heston, bates, merton, kou, local-heston or rough-bergomi"],
      mixing: ["<number>", "local-heston: scales the volatility of variance, from 0 (local) to 1 (default)"],
      ticker: ["<name>", "which underlying, if the file has several"],
    },
    Output: {
      out: ["<file.json>", "write the market to this file"],
      plot: ["<file.svg>", "draw bid, ask and fit for each expiry"],
    },
    "Override the file": OVERRIDE_FLAGS,
    Reading: { ...READING_FLAGS, ...UNIT_FLAGS },
    Engine: ENGINE_FLAGS,
  })
    .argument("<file>", "the quotes, as for `chain`")
    .action(async (file: string, flags: Flags) =>
      finish(await (await import("./fit.js")).fitCommand(file, flags)),
    );
  command("market", "build one market from curves, grids, correlations, dividends and histories", {
    Sources: SOURCE_FLAGS,
    "Where a file does not say": {
      ...QUOTE_FLAGS,
      ...pick(READING_FLAGS, "percent dateOrder decimal encoding expiryUnit"),
    },
    Output: { out: ["<file.json>", "write the market to this file"] },
    Engine: ENGINE_FLAGS,
  })
    .addHelpText(
      "after",
      "\nExample:\n  mesoprice market --date 2026-06-18 --curve USD=treasury.csv --surface ABC=grid.csv --history closes.csv --out market.json",
    )
    .action(async (flags: Flags) => finish(await (await import("./market.js")).marketCommand(flags)));
  command("hedge", "the hedge of least risk for a European, beside the Black-Scholes delta", {
    Contract: {
      ...pick(CONTRACT_FLAGS, "type spot strike expiry date rate dividendYield volatility underlying"),
      model: ["<kind|json>", `${JUMP_MODELS.map(({ kind }) => kind).join(" or ")}; default Black-Scholes`],
      market: ["<file>", "a market from `fit` under one of those models; flags outrank it"],
      asset: CONTRACT_FLAGS.asset,
    },
    "Model parameters": modelFlags(JUMP_MODELS),
    Hedge: { ...HEDGE_FLAGS, plot: ["<file.svg>", "draw the profits and the hedges"] },
    History: {
      history: ["<file>", "closing prices, in place of volatility and model"],
      ...pick(READING_FLAGS, "dateOrder decimal encoding column"),
    },
    Engine: ENGINE_FLAGS,
  })
    .addOption(new Option("--exercise <style>").hideHelp())
    .action(async (flags: Flags) => finish(await (await import("./hedge.js")).hedgeCommand(flags)));
  command("risk", "value a book of notes, options and shares, with its risks", {
    Book: {
      market: ["<file>", "a market from `market` or `fit`, or a bare one; it outranks the files'"],
      history: ["<[asset=]file>", "closes, for value at risk; may be repeated"],
      previous: ["<file>", "the market of an earlier day, to explain the profit since"],
      greeks: ["[false|name,…]", `all by default, or some of ${SENSITIVITIES.join(", ")}`],
      ...BOOK_FLAGS,
    },
    Scenarios: SHIFT_FLAGS,
    Output: { ...OUTPUT_FLAGS, format: ["<name>", "table (default), csv or json"] },
    "Override the file": {
      ...pick(OVERRIDE_FLAGS, "rate dividendYield dividends exercise underlying date close"),
      spot: ["<price>", "or by ticker, as in ABC=100,XYZ=50"],
      multiplier: ["<number>", "of all options and futures, or by ticker, as in ES=50"],
      ...pick(CONTRACT_FLAGS, "volatility dividendModel asset"),
    },
    Reading: READING_FLAGS,
    Engine: SPREAD_FLAGS,
  })
    .argument(
      "<file...>",
      "portfolios, term sheets, sheets of notes or brokers' positions; - for standard input",
    )
    .addHelpText(
      "after",
      "\nExample:\n  mesoprice risk examples/portfolio.json --spot-shifts -10%,10% --out risk.xlsx",
    )
    .action(async (files: string[], flags: Flags) =>
      finish(await (await import("./risk.js")).riskCommand(files, flags)),
    );
  command("serve", "answer the library's calls over HTTP", {
    Server: SERVER_FLAGS,
    Engine: SPREAD_FLAGS,
  }).action(async (flags: Flags) => finish(await (await import("./serve.js")).serveCommand(flags)));
  command("worker", "take jobs from a queue", { Engine: SPREAD_FLAGS }).action(async (flags: Flags) =>
    finish(await (await import("./worker.js")).workerCommand(flags)),
  );
  command("schema", "print a JSON Schema, with which an editor can complete a file", {})
    .argument("[name]", "term-sheet, market or portfolio")
    .option("--out <folder>", "write all three there")
    .action(async (name: string | undefined, flags: Flags) =>
      finish(await (await import("./serve.js")).schemaCommand(name, flags)),
    );
  command("paper", "run the paper's experiments, and draw its figures", { Engine: ENGINE_FLAGS })
    .option("--out <folder>", "where to write", "paper-figures")
    .option("--quick", "use few samples: seconds instead of minutes")
    .action(async (flags: Flags) => finish(await (await import("./paper.js")).paperCommand(flags)));
  command("check", "prove that every kernel is right on this GPU", {
    Engine: pick(ENGINE_FLAGS, "backend adapter"),
  })
    .option("--only <text>", "only the checks whose names hold this")
    .option("--as-hardware", "give a software adapter the tilings of a hardware GPU")
    .action(async (flags: Flags) => finish(await (await import("./check.js")).checkCommand(flags)));
  command("bench", "measure throughput on this machine", { Engine: ENGINE_FLAGS })
    .option("--out <file.json>", "save the report")
    .option("--compare <file.json>", "set a saved report beside this one")
    .option("--seconds <number>", "about how long to measure", "30")
    .option("--workload", "add early exercise on five Heston assets, with all Greeks: minutes without a GPU")
    .action(async (flags: Flags) => finish(await (await import("./bench.js")).benchCommand(flags)));
  command("devices", "list the adapters, and say which is used", {}).action(async (flags: Flags) =>
    finish(await (await import("./devices.js")).devicesCommand(flags)),
  );
  return program;
}

/** Names a field as the flag that sets it: `barrier.level` is --barrier-level, and `model.rho` is --rho. */
function flagFor(field: string): string {
  if (field === "file" || field === "schema") return `the ${field}`;
  if (field.startsWith("columns")) return "--column";
  if (field.startsWith("spots")) return `--spot (${field.slice(6)})`;
  if (field.startsWith("returns")) return `--history (${field})`;
  const [head, rest = ""] = field
    .replace(/^model\.(?!kind)/, "")
    .replace(/^(barrier|payoff)\./, "$1-")
    .split(/(?=[.[])/, 2);
  const flag = `--${kebab(head)}`;
  return rest === "" && kebab(head) === head ? flag : `${flag} (${field})`;
}

function refusalOf({ field, problem, alsoMissing = [], unusedColumns }: InputError): string {
  // A file's refusal lists what is missing itself.
  const others = unusedColumns ? [] : alsoMissing.map((each) => flagFor(each.replace(/^market\./, "")));
  return `${flagFor(field)} ${problem}${others.length > 0 ? `. Also missing: ${others.join(", ")}` : ""}`;
}

/** Runs the command line, and returns the exit code: 2 for unusable input, 1 for any other failure. */
export async function main(argv: readonly string[]): Promise<number> {
  let exitCode = 0;
  try {
    await buildProgram((code) => (exitCode = code)).parseAsync(argv, { from: "user" });
    return exitCode;
  } catch (error) {
    const isUsage = error instanceof CommanderError;
    if (isUsage && error.exitCode === 0) return 0;
    const message = withoutPasswords(
      error instanceof InputError ? refusalOf(error) : messageOf(error).replace(/^error: /, ""),
    );
    if (!isUsage) note(`error: ${message}`);
    const refusal = { ...errorAsJson(error), ...(isUsage && { name: "InputError" }), message };
    if (argv.includes("--json"))
      process.stdout.write(`${withoutControls(JSON.stringify({ error: refusal }))}\n`);
    return isUsage || error instanceof InputError ? 2 : 1;
  }
}
