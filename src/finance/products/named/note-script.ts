// Writes a note as a script. It holds only the terms that the note has, and notes of one family share its text.
import { maxOf, sumOf } from "../../../base/numerics/arrays.js";
import { nearTimesMerged, SAME_TIME } from "../../../base/numerics/times.js";
import { checkedPayments, type Script } from "../../script/script.js";
import { type Drafting, type NamedScript, termsOf } from "./definition.js";
import { accrualCounts, checkNote, couponsOf, endOf, type NoteTerms, oneADate } from "./note-terms.js";

type Event = Script["events"][number];

/** Some events with the numbers that they use. */
interface Part {
  events: Event[];
  terms?: Partial<Script["terms"]>;
  state?: Script["state"];
}

const lines = (...all: (string | false | undefined)[]): string => all.filter(Boolean).join("\n");
const within = (condition: string | false | undefined, text: string): string =>
  condition ? `if (${condition}) {\n${text.replace(/^/gm, "  ")}\n}` : text;

/** Declares `level`, the performance of these prices. */
function levelFrom(
  prices: string,
  { performance = "worst", bearish, assetFloor, assetCap }: NoteTerms,
): string {
  const ratio = (k: string): string => {
    let text = `${prices}[${k}] / initial[${k}]`;
    if (assetFloor !== undefined) text = `Math.max(${text}, assetFloor)`;
    if (assetCap !== undefined) text = `Math.min(${text}, assetCap)`;
    return bearish ? `2 - ${text}` : text;
  };
  const [first, next] =
    typeof performance === "object"
      ? [`weights[0] * (${ratio("0")})`, `level += weights[k] * (${ratio("k")})`]
      : [ratio("0"), `level = Math.${performance === "worst" ? "min" : "max"}(level, ${ratio("k")})`];
  return `let level = ${first};\nfor (let k = 1; k < spots.length; k++) ${next};`;
}

function levelToday(spots: readonly number[], initial: readonly number[], note: NoteTerms): number {
  const { performance = "worst", bearish, assetFloor = 0, assetCap = Infinity } = note;
  const ratios = spots
    .map((spot, k) => Math.min(Math.max(spot / initial[k], assetFloor), assetCap))
    .map((ratio) => (bearish ? 2 - ratio : ratio));
  if (typeof performance === "object") return sumOf(ratios.keys(), (k) => performance[k] * ratios[k]);
  return performance === "worst" ? Math.min(...ratios) : maxOf(ratios);
}

/** `breached` settles the past, so that it needs no fixings. */
function barrierPart(note: NoteTerms, start: number): Part {
  const { barrierTimes, breached } = note.redemption ?? {};
  if (!Array.isArray(barrierTimes) || breached) return { events: [] };
  const times = barrierTimes.filter((time) => time > start && (breached === undefined || time >= 0));
  return {
    events: [{ times, script: lines(levelFrom("spots", note), "if (level < barrier) hit = 1;") }],
    state: { hit: 0 },
  };
}

/** A list with a value for each of a part's dates, spread over all the dates of its event. */
type Spread = <T extends number | boolean>(values: T[], elsewhere: T) => T[];

/** What happens on some dates, to be joined with what happens on others. */
interface Clause {
  /** The term that tells whether a date is one of its own. */
  flag: string;
  times: number[];
  paymentDates?: number[];
  readsLevel: boolean;
  script: string;
  terms: (spread: Spread) => Part["terms"];
}

function couponClause(note: NoteTerms, drafting: Drafting): Clause | undefined {
  const { coupon, notional, strikeDate } = note;
  if (!coupon) return undefined;
  const { times, barrier, memory = false, accrual } = coupon;
  const counts =
    accrual &&
    accrualCounts(
      times,
      accrual.filter((time) => time > (strikeDate ?? -Infinity) + SAME_TIME),
    );
  const amounts = couponsOf(coupon, strikeDate, drafting).map(
    (share, k) => (notional * share) / (counts?.[k] ?? 1),
  );
  const isConditional = barrier !== undefined && !accrual;
  const barriers = isConditional ? oneADate(barrier, times, "coupon.barrier") : undefined;
  return {
    flag: "hasCoupon",
    times,
    paymentDates: checkedPayments(coupon, "coupon.paymentDates"),
    readsLevel: isConditional,
    script: accrual
      ? "pay(coupon[index] * accrued);\naccrued = 0;"
      : isConditional
        ? lines(
            "owed = memory * owed + coupon[index];",
            within("level >= couponBarrier[index]", "pay(owed);\nowed = 0;"),
          )
        : "pay(coupon[index]);",
    terms: (spread) => ({
      coupon: spread(amounts, 0),
      ...(barriers && { couponBarrier: spread(barriers, barriers[0]), memory: Number(memory) }),
    }),
  };
}

function autocallClause({ autocall }: NoteTerms): Clause | undefined {
  if (!autocall) return undefined;
  const { times, trigger = 1, premium = 0, participation } = autocall;
  const triggers = oneADate(trigger, times, "autocall.trigger");
  const gain = participation ? "Math.max(premium[index], callShare * (level - 1))" : "premium[index]";
  return {
    flag: "mayEnd",
    times,
    paymentDates: checkedPayments(autocall, "autocall.paymentDates"),
    readsLevel: true,
    script: within("level >= trigger[index]", `pay(notional * (1 + ${gain}));\nstop();`),
    terms: (spread) => ({
      trigger: spread(triggers, triggers[0]),
      premium: spread(oneADate(premium, times, "autocall.premium"), 0),
      callShare: participation || undefined,
    }),
  };
}

/** One event for all, so that a path works out its level once a date. */
function joined(clauses: Clause[], note: NoteTerms): Part {
  const merged = nearTimesMerged(
    clauses.flatMap(({ times }) => times),
    SAME_TIME,
  );
  const times = [...new Set(clauses.flatMap((clause) => clause.times.map(merged)))].sort((a, b) => a - b);
  const parts = clauses.map(({ flag, script, terms, times: own }) => {
    const places = new Map(own.map((time, k) => [merged(time), k]));
    const spread: Spread = (values, elsewhere) =>
      times.map((time) => values[places.get(time) ?? -1] ?? elsewhere);
    const isPartial = own.length < times.length;
    return {
      script: within(isPartial && `${flag}[index]`, script),
      terms: {
        ...terms(spread),
        ...(isPartial && {
          [flag]: spread(
            own.map((): boolean => true),
            false,
          ),
        }),
      },
    };
  });
  const level = clauses.some(({ readsLevel }) => readsLevel) && levelFrom("spots", note);
  return {
    events: [
      {
        times,
        paymentDates: clauses[0].paymentDates,
        script: lines(level, ...parts.map(({ script }) => script)),
      },
    ],
    terms: Object.assign({}, ...parts.map(({ terms }) => terms)) as Part["terms"],
  };
}

function periodicParts(note: NoteTerms, drafting: Drafting): Part[] {
  const clauses = [couponClause(note, drafting), autocallClause(note)].filter(
    (clause) => clause !== undefined,
  );
  // A fixed coupon needs no fixing, and listed payment dates belong to one event.
  const mayJoin =
    clauses.length > 0 && clauses.every(({ readsLevel, paymentDates }) => readsLevel && !paymentDates);
  const parts = (mayJoin ? [clauses] : clauses.map((clause) => [clause])).map((own) => joined(own, note));
  return note.coupon && clauses[0].readsLevel ? [...parts, { events: [], state: { owed: 0 } }] : parts;
}

function accrualPart(note: NoteTerms): Part {
  const { times: ends = [], accrual, barrier = 0 } = note.coupon ?? {};
  if (!accrual) return { events: [] };
  const times = accrual.filter((time) => time > (note.strikeDate ?? -Infinity) + SAME_TIME);
  const barriers = oneADate(barrier, ends, "coupon.barrier");
  return {
    events: [
      { times, script: lines(levelFrom("spots", note), "if (level >= rangeFloor[index]) accrued++;") },
    ],
    terms: { rangeFloor: times.map((time) => barriers[ends.findIndex((end) => time <= end + SAME_TIME)]) },
    state: { accrued: 0 },
  };
}

function callPart(note: NoteTerms): Part {
  if (!note.call) return { events: [] };
  const { times, premium = 0 } = note.call;
  const script = lines(levelFrom("spots", note), "cancel(notional * (1 + callPremium[index]), level);");
  return {
    events: [{ times, paymentDates: checkedPayments(note.call, "call.paymentDates"), script }],
    terms: { callPremium: oneADate(premium, times, "call.premium") },
  };
}

/** Declares `repaid`, from `level` and `isHit`. */
function repayment({
  barrier,
  absolute,
  bonus,
  digital,
  participation,
  cap,
  floor = 0,
  buffer = 0,
  strike = 1,
}: NonNullable<NoteTerms["redemption"]>): string {
  const kept = "Math.min(1, (level + buffer) / strike)";
  const loss = `Math.max(least, ${kept})`;
  const isLost =
    barrier === undefined ? floor < 1 && "level + buffer < strike" : "isHit && level + buffer < strike";
  const unharmed = absolute ? "2 - level" : "1";
  const below = absolute
    ? isLost
      ? `${isLost} ? ${loss} : ${unharmed}`
      : unharmed
    : barrier === undefined
      ? loss
      : `isHit ? ${loss} : 1`;
  const rise =
    cap === undefined ? "participation * (level - 1)" : "Math.min(participation * (level - 1), cap)";
  const gain =
    participation === undefined ? digital !== undefined && "digital" : `Math.max(digital, ${rise})`;
  // Where the two sides meet at 1 they simply add up, and no condition has to be smoothed for a Greek.
  const isSeamless = !digital && !absolute && strike <= 1 + buffer && floor <= 1;
  return lines(
    isSeamless
      ? `let repaid = ${gain ? `(${below}) + ${gain}` : below};`
      : `let repaid = level >= 1 ? 1 + ${gain || 0} : ${below};`,
    bonus !== undefined && "if (!isHit) repaid = Math.max(repaid, 1 + bonus);",
  );
}

function redemptionPart(note: NoteTerms): Part {
  const { redemption = {}, bearish } = note;
  const {
    averaging,
    barrier,
    barrierTimes,
    breached,
    bonus,
    digital,
    participation,
    cap,
    floor = 0,
    buffer = 0,
    strike = 1,
  } = redemption;
  const times = [endOf(note)];
  const isContinuous = barrierTimes === "continuous" && !breached;
  const isHit = breached
    ? "true"
    : Array.isArray(barrierTimes)
      ? "hit"
      : isContinuous
        ? "lowest < barrier"
        : "level < barrier";
  const script = lines(
    isContinuous && levelFrom(bearish ? "highs" : "lows", note).replace(/\blevel\b/g, "lowest"),
    averaging ? "const level = sum / averaged;" : levelFrom("spots", note),
    barrier !== undefined && `const isHit = ${isHit};`,
    repayment(redemption),
    "pay(notional * repaid);",
  );
  return {
    events: [
      ...(averaging ? [{ times: averaging, script: lines(levelFrom("spots", note), "sum += level;") }] : []),
      { times, paymentDates: checkedPayments({ ...redemption, times }, "redemption.paymentDates"), script },
    ],
    terms: {
      ...{ barrier, bonus, participation, cap, least: floor, buffer, strike, averaged: averaging?.length },
      digital: digital ?? (participation === undefined ? undefined : 0),
    },
    state: averaging && { sum: 0 },
  };
}

export function noteScript(note: NoteTerms, drafting: Drafting): NamedScript {
  checkNote(note, drafting);
  const {
    notional,
    strikeDate,
    performance,
    assetFloor,
    assetCap,
    redemption: { barrier, barrierTimes, breached } = {},
  } = note;
  const isStruckLater = note.initial === undefined && (strikeDate ?? 0) > SAME_TIME;
  const known =
    strikeDate === undefined || isStruckLater || note.initial
      ? drafting.spots
      : drafting.spotsOn(Math.min(0, strikeDate));
  const initial = [note.initial ?? known].flat();
  const striking: Part = isStruckLater
    ? {
        events: [
          {
            times: [strikeDate as number],
            script: "for (let k = 0; k < spots.length; k++) initial[k] = spots[k];",
          },
        ],
        state: { initial },
      }
    : { events: [], terms: { initial } };
  // What is watched daily comes first, as the kernel has the first event in its innermost loop.
  const parts = [
    barrierPart(note, isStruckLater ? (strikeDate as number) + SAME_TIME : -Infinity),
    accrualPart(note),
    striking,
    ...periodicParts(note, drafting),
    callPart(note),
    redemptionPart(note),
  ];
  const shared = {
    notional,
    assetFloor,
    assetCap,
    weights: typeof performance === "object" ? performance : undefined,
  };
  const since = breached === undefined ? (strikeDate ?? 0) : 0;
  return {
    terms: termsOf(Object.assign(shared, ...parts.map(({ terms }) => terms)) as Script["terms"]),
    state: Object.assign({}, ...parts.map(({ state }) => state)) as Script["state"],
    events: parts.flatMap(({ events }) => events).filter(({ times }) => times.length > 0),
    ...(barrierTimes === "continuous" && { extremesFrom: Math.min(0, since, endOf(note)) }),
    barrierDistance: barrier
      ? 1 - barrier / Math.max(1e-9, levelToday(drafting.spots, initial, note))
      : undefined,
  };
}
