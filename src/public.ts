// What both entries export. Every name here is a promise to users.

export type { BenchmarkOptions, BenchmarkReport } from "./benchmark/report.js";
export { benchmarkToMarkdown } from "./benchmark/report.js";
export type {
  ColumnOptions,
  ColumnRun,
  ContractColumns,
  PricedColumns,
  QuoteColumns,
  SolvedColumns,
} from "./columns/columns.js";
export type {
  Barrier,
  Dividend,
  DoubleBarrier,
  Payoff,
  ProportionalDividend,
  TermStructure,
  VolatilityFunction,
  VolatilityTable,
} from "./contract/contract.js";
export type { Greeks } from "./contract/greeks.js";
export { contractFromFields } from "./input/flat-fields.js";
export type { PriceOptions, Progress } from "./input/options.js";
export type { Engine, SimulateOptions } from "./engine/engine.js";
export type { EngineOptions } from "./input/engine-options.js";
export type { PriceResult, Run, SimulationResult, Snapshot } from "./engine/result.js";
export { BackendError, ImpliedVolatilityError, InputError } from "./common/errors.js";
export { digitsThatHold } from "./common/format.js";
export { sheetToCsv } from "./sheets/output.js";
export { loadSheet, readSheet } from "./files/read-sheet.js";
export type { Position, Sheet, SheetOptions, SheetRow, ValuedRow } from "./files/sheet.js";
export { type Smile, smilesOf } from "./sheets/smiles.js";
export { valueSheet, type ValueSheetOptions } from "./sheets/value-sheet.js";
export type { Curve } from "./host/readout.js";
export { describeModels, type ModelDescription } from "./models/catalogue.js";
export type { Contract, ModelParameters } from "./models/registry.js";
export { closedFormPrice } from "./engine/closed-form-price.js";
export { fitMarket, type FitOptions } from "./fit/fit-market.js";
export { type FittedMarket, readMarket } from "./fit/fitted-market.js";
export type { Market } from "./input/market.js";
export { hedge, type HedgeResult, type SimulatedHedge } from "./hedge/hedge.js";
export type { HedgeOptions } from "./hedge/setting.js";
export { type Risk, riskOf, type RiskOptions } from "./risk/risk.js";
export { yearsBetween } from "./calendar/spans.js";
export { TRADER_UNITS } from "./common/trader-units.js";
export { unitMistakesIn as slipsIn } from "./input/unit-mistakes.js";
export type { Notice } from "./common/notices.js";
export { describeNotice } from "./wording/describe-notice.js";
export { previewProduct, priceProduct } from "./engine/price-product.js";
export type {
  CashFlow,
  ProductGreeks,
  ProductOptions,
  ProductPreview,
  ProductProgress,
  ProductResult,
} from "./paths/result.js";
export { describeProducts, type ProductDescription } from "./products/catalogue.js";
export type { Product, ProductMarket, Schedule, ScriptProduct } from "./products/product.js";
export { readTermSheets, type StoredTermSheet } from "./files/term-sheets.js";
export { type TermSheet, termSheetFromFields } from "./products/flat-fields.js";
