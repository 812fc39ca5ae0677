import type { Values } from "../ui/form.js";

const put = { type: "put", spot: "36", strike: "40", expiry: "1", rate: "0.06", volatility: "0.2" };
const atTheMoney = { spot: "100", strike: "100", expiry: "1", rate: "0.05", volatility: "0.25" };
const paperCall = { type: "call", spot: "60", strike: "60", expiry: "10y", rate: "0.06", volatility: "0.2" };

/** What a link that leaves a required field out gets for it. */
export const REQUIRED_DEFAULTS: Values = put;

export const PRESETS: Record<string, Values> = {
  "American put": { ...put, exercise: "american" },
  "American put, a million realizations": { ...put, exercise: "american", realizations: "1000000" },
  "Paper: uniform process": { ...paperCall, process: "uniform", realizations: "10", alpha: "0.005" },
  "Paper: non-uniform process": { ...paperCall, process: "non-uniform", realizations: "200", alpha: "0.2" },
  "Paper: sweep process": { ...paperCall, process: "sweep", realizations: "200", alpha: "0.1" },
  "Paper: American call": {
    ...paperCall,
    exercise: "american",
    rate: "0.07",
    dividendYield: "0.1",
    process: "sweep",
    realizations: "200",
    alpha: "0.1",
  },
  "Bermudan put": { ...atTheMoney, type: "put", exercise: "bermudan", exerciseTimes: "0.25; 0.5; 0.75; 1" },
  "Call with cash dividends": {
    ...atTheMoney,
    type: "call",
    exercise: "american",
    dividends: "0.25:2; 0.75:2",
  },
  "Up-and-out call": { ...atTheMoney, type: "call", barrierKind: "up-out", barrierLevel: "140" },
  "Merton: rare crashes": {
    ...atTheMoney,
    type: "put",
    expiry: "0.25",
    volatility: "0.15",
    model: "merton",
    intensity: "0.1",
    meanLogJump: "-0.9",
    jumpVolatility: "0.45",
  },
  "Heston: American put": {
    type: "put",
    exercise: "american",
    spot: "10",
    strike: "10",
    expiry: "0.25",
    rate: "0.1",
    model: "heston",
    v0: "0.25",
    kappa: "5",
    theta: "0.16",
    xi: "0.9",
    rho: "0.1",
  },
};
