// All the inputs of the Product tab, as one: to and from a term sheet, and to and from a link.
import { type InputError, type TermSheet, termSheetFromFields } from "mesoprice";
import { carriedMarket, neededMarket } from "../carried-market.js";
import { byId, element } from "../dom.js";
import { fillInModel, modelIn, namesIn } from "../fields.js";
import { Form, type Values } from "../form.js";
import { type Asset, Assets } from "./assets.js";
import { Events } from "./events.js";
import { exampleOf, KIND, MARKET_GROUPS, productOf, PRODUCTS, RUN_GROUPS, termFields } from "./fields.js";
import { isRecord, parsedOr, textOf, textsOf } from "./texts.js";

const BY_ASSET = ["spot", "volatility", "dividendYield"];
const MARKET: Values = { spot: "100", volatility: "0.25", rate: "0.04" };
const FIRST_KIND = "autocallable";

export const LINK_KEYS = [
  ...new Set([
    ..."kind events assets correlation".split(" "),
    ...BY_ASSET,
    ...namesIn({ ...MARKET_GROUPS, ...RUN_GROUPS }),
    ...["script", ...PRODUCTS.map(({ kind }) => kind)].flatMap((kind) =>
      termFields(kind).map(({ name }) => name),
    ),
  ]),
];

function assetsIn(values: Values): unknown[] {
  const listed = values.assets && parsedOr(values.assets);
  if (Array.isArray(listed) && listed.length > 0) return listed;
  const lists = BY_ASSET.map((name) => values[name]?.split(",") ?? []);
  return Array.from({ length: Math.max(...lists.map(({ length }) => length)) }, (_, k) =>
    Object.fromEntries(BY_ASSET.map((name, n) => [name, lists[n][lists[n].length > 1 ? k : 0]])),
  );
}

/** Lists of numbers where those say it all, as on the command line. */
function assetTexts(assets: Asset[]): Values {
  const names = Object.keys(assets[0]);
  const isPlain = assets.every(
    (asset) =>
      Object.keys(asset).join() === names.join() &&
      names.every((name) => BY_ASSET.includes(name) && typeof asset[name] === "number"),
  );
  return isPlain
    ? Object.fromEntries(names.map((name) => [name, assets.map((asset) => asset[name]).join()]))
    : { assets: JSON.stringify(assets) };
}

/** A model goes into the form if all assets have it, and its fields can hold it. */
function sharedModel(assets: Asset[]): Values | undefined {
  const [{ model }] = assets;
  if (!isRecord(model) || assets.some((asset) => textOf(asset.model) !== textOf(model))) return undefined;
  const { kind, ...parameters } = model;
  const described = modelIn({ model: textOf(kind) });
  const fits = Object.entries(parameters).every(
    ([name, value]) => typeof value === "number" && described?.parameters[name],
  );
  const isLeveraged = !described?.usesVolatility && assets.some(({ volatility }) => volatility !== undefined);
  return described && fits && !isLeveraged ? textsOf({ model: kind, ...parameters }) : undefined;
}

export class Inputs {
  readonly assets: Assets;
  private readonly events: Events;
  private readonly kind: Form;
  private readonly market: Form;
  private readonly run: Form;
  private terms!: Form;

  constructor(private readonly onChange: () => void) {
    this.assets = new Assets(onChange);
    this.events = new Events(onChange);
    this.kind = new Form(byId("product-kind"), { "": [KIND] }, () => {
      this.startOver();
      onChange();
    });
    this.market = new Form(byId("product-market"), MARKET_GROUPS, (name) => {
      if (name === "model") fillInModel(this.market);
      if (name === "market") this.restrike();
      onChange();
    });
    this.run = new Form(byId("product-form"), RUN_GROUPS, onChange);
  }

  get isFitted(): boolean {
    return this.market.read().market !== undefined;
  }

  private get spot(): number {
    return (this.isFitted ? carriedMarket()?.market.spot : Number(this.assets.read().assets[0]?.spot)) || 100;
  }

  private writeTerms(values: Values, events?: unknown): void {
    const host = element("form", { id: "terms-form", novalidate: "" });
    const { kind } = this.kind.read();
    byId("product-terms").replaceChildren(
      element("p", { class: "about" }, productOf(kind)?.about ?? ""),
      host,
    );
    this.terms = new Form(host, { "": termFields(kind) }, this.onChange);
    this.terms.write(values);
    byId("script").hidden = kind !== "script";
    byId("open-script").hidden = kind === "script";
    this.events.write(kind === "script" ? events : []);
  }

  private startOver(): void {
    this.writeTerms(exampleOf(this.kind.read().kind, this.spot));
  }

  /** A strike from another market would be far from the money. */
  private restrike(): void {
    const { strike } = exampleOf(this.kind.read().kind, this.spot);
    if (this.terms.read().strike && Number(strike) > 0 && !this.kind.read().kind.endsWith("-swap"))
      this.terms.set("strike", strike);
  }

  useFittedMarket(): void {
    this.market.set("market", "fitted");
    this.restrike();
  }

  /** What a link leaves out and cannot do without comes from the examples. */
  writeLink(given: Values): void {
    const { kind = given.events ? "script" : FIRST_KIND } = given;
    const values: Values = { ...MARKET, ...given };
    this.kind.write({ kind });
    this.market.write(values);
    this.run.write(values);
    this.assets.write(assetsIn(values), given.correlation ? parsedOr(given.correlation) : undefined);
    this.writeTerms(
      { ...exampleOf(kind, this.spot, given.kind !== undefined), ...given },
      given.events && parsedOr(given.events),
    );
  }

  /** The market stays as it is. */
  writeProduct({ kind, events, ...terms }: Record<string, unknown>): void {
    this.kind.write({ kind: textOf(kind) });
    this.writeTerms(textsOf(terms), events ?? []);
  }

  writeSheet({ product, market, date }: Partial<TermSheet>): void {
    this.writeProduct({ ...product });
    this.run.set("date", textOf(date));
    if (!market) return;
    const { rate, fixings, correlation, assets: listed, ...single } = market as Record<string, unknown>;
    const assets = (Array.isArray(listed) && listed.length > 0 ? listed : [single]).map((asset): Asset =>
      isRecord(asset) ? asset : {},
    );
    const model = sharedModel(assets);
    this.market.write({ rate: textOf(rate), ...model });
    this.run.set("dividends", "");
    this.run.set("fixings", fixings === undefined ? "" : JSON.stringify(fixings));
    this.assets.write(model ? assets.map((asset) => ({ ...asset, model: undefined })) : assets, correlation);
  }

  /** Fixes the day that dates count from, if that is still open. */
  pinDate(date: string): void {
    if (!this.run.read().date && !this.isFitted) this.run.set("date", date);
  }

  /** Everything but the assets and the events. */
  values(): Values {
    const market = this.market.read();
    this.assets.usesVolatility = modelIn(market)?.usesVolatility ?? true;
    byId("product-assets").hidden = this.isFitted;
    return { ...this.kind.read(), ...this.terms.read(), ...market, ...this.run.read() };
  }

  link(): Values {
    const [values, { assets, correlation }] = [this.values(), this.assets.read()];
    return {
      ...values,
      ...(!this.isFitted && assetTexts(assets)),
      ...(!this.isFitted && correlation !== undefined && { correlation: JSON.stringify(correlation) }),
      ...(values.kind === "script" && { events: JSON.stringify(this.events.read()) }),
    };
  }

  sheet(): TermSheet {
    const [values, { assets, correlation }] = [this.values(), this.assets.read()];
    const own = this.isFitted
      ? neededMarket()
      : { market: assets.length > 1 ? { assets, correlation } : assets[0] };
    const product = values.kind === "script" ? { events: this.events.read() } : {};
    const { market, date } = own as Partial<TermSheet>;
    // Without the notional, which would else also overwrite a term of that name.
    const { notional, ...rest } = values;
    const sheet = termSheetFromFields(rest, { product, market, date } as Partial<TermSheet>);
    return { ...sheet, product: { ...sheet.product, ...termSheetFromFields({ notional }).product } };
  }

  review(): void {
    for (const each of [this.kind, this.terms, this.market, this.run, this.assets, this.events])
      each.review();
  }

  /** Marks every field concerned. False if the one at fault is not on show. */
  explain(error: InputError): boolean {
    const parts = [
      this.kind,
      this.terms,
      this.market,
      this.run,
      this.events,
      ...(this.isFitted ? [] : [this.assets]),
    ];
    return parts.map((part) => part.explain(error)).includes(true);
  }
}
