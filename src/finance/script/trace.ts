// Follows a checked script on an event's dates. Loops are unrolled, both sides of a branch are taken and merged, and
// what remains is a list of effects and the new state. With known spots it is a plain interpreter.
import type { AnyNode, CallExpression, ForStatement, Identifier, MemberExpression, Node } from "acorn";
import type { Work } from "../../base/common/event-loop.js";
import { LIMITS } from "../../base/common/limits.js";
import {
  type Computed,
  dated,
  type Expression,
  Expressions,
  FALSE,
  given,
  isFixed,
  isKnown,
  type Known,
  onDate,
  possibleOf,
  TooMuchWork,
  TRUE,
  UNDEFINED,
} from "./expressions.js";
import { chainOf, type ScriptSource } from "./source.js";

export interface Effect {
  kind: "pay" | "stop" | "exercise" | "cancel";
  when: Expression;
  /** The call's arguments. */
  args: Expression[];
  node: Node;
}

export interface Trace {
  source: ScriptSource;
  times: readonly number[];
  /** For each of `times`: when a payment that names no time arrives. */
  paymentDates: readonly number[];
  effects: Effect[];
  state: Expression[];
  computed: readonly Computed[];
  /** Where each operation that can give NaN was written. */
  sites: ReadonlyMap<Expression, Node>;
}

export interface TraceSetting {
  /** Of all the event's dates. */
  paymentDates?: readonly number[];
  /** By which the script's own `time` is ahead. */
  elapsed?: number;
  times: readonly number[];
  /** The places of `times` among all the event's. */
  indices: readonly number[];
  terms: ReadonlyMap<string, Expression | readonly Expression[]>;
  /** Places in `state`, by name. */
  places: ReadonlyMap<string, number | readonly number[]>;
  state: readonly Expression[];
  assets: number;
  /** Asked only for what the script really reads. */
  observe(list: "spots" | "lows" | "highs", asset: number, node: Node): Expression;
  spent: ConstructorParameters<typeof Expressions>[0];
}

const ARITHMETIC: Partial<Record<string, Computed["op"]>> = {
  ...{ "+": "add", "-": "sub", "*": "mul", "/": "div", "%": "rem", "**": "pow" },
  ...{ "<": "lt", "<=": "le", "==": "eq" },
};

interface List {
  length: number;
  at(place: number): Expression;
  /** Of a list in the state. */
  cells?: readonly number[];
}

/** Statements are followed between two pauses until so much has been spent. */
const WORK_A_TURN = 20_000;

export function* traceScript(source: ScriptSource, setting: TraceSetting): Work<Trace> {
  const { times, elapsed = 0 } = setting;
  const terms = new Expressions(setting.spent);
  const make = terms.make.bind(terms);
  const effects: Effect[] = [];
  const scopes = [new Map(setting.places)];
  const sites = new Map<Expression, Node>();
  const ofDate = new Map([
    ["time", dated(times.map((time) => time + elapsed))],
    ["index", dated(setting.indices)],
  ]);
  /** The state, and then the local variables. */
  let cells = [...setting.state];
  let active: Expression = TRUE;
  let hasStopped = false;
  let [passes, lastPause] = [0, setting.spent.numbers];
  let current: Node = source.tree;

  const cellOf = ({ name }: Identifier): number | readonly number[] | undefined =>
    scopes.findLast((scope) => scope.has(name))?.get(name);
  const truth = (node: AnyNode): Expression => make("truth", value(node));
  const cannotHold = (condition: Expression): boolean => !possibleOf(condition).values.some(Boolean);

  function placed(node: Node, expression: Expression): Expression {
    if (!isKnown(expression)) sites.set(expression, node);
    return expression;
  }

  /** Stands on each side that can be taken, in turn, and then merges the variables of the two. */
  function* sidesOf(condition: Expression): Generator<boolean, void, void> {
    const [outer, before] = [active, cells];
    const sides = [condition, make("not", condition)].map((side) => make("and", outer, side));
    if (sides.some(cannotHold)) return yield !cannotHold(sides[0]);
    [active, cells] = [sides[0], [...before]];
    yield true;
    const first = cells;
    [active, cells] = [sides[1], [...before]];
    yield false;
    const second = cells;
    terms.spend(before.length);
    [active, cells] = [outer, before.map((_, k) => make("select", condition, first[k], second[k]))];
  }

  function branch(condition: Expression, yes: () => Expression, no: () => Expression): Expression {
    const [first, second] = Array.from(sidesOf(condition), (holds) => (holds ? yes() : no()));
    if (!second) return first;
    if (first === condition && second.type === "boolean") return make("or", condition, second);
    if (second === condition && first.type === "boolean") return make("and", condition, first);
    return make("select", condition, first, second);
  }

  function listOf(node: Identifier): List {
    const places = cellOf(node) as readonly number[] | undefined;
    if (places) return { length: places.length, at: (k) => cells[places[k]], cells: places };
    const items = setting.terms.get(node.name) as readonly Expression[] | undefined;
    if (items) return { length: items.length, at: (k) => items[k] };
    return { length: setting.assets, at: (k) => setting.observe(node.name as "spots", k, node) };
  }

  /** The places that an index can take. One that is known must be in the list wherever the script can get to it. */
  function placesOf(node: MemberExpression, { length }: List, index: Expression): number[] {
    if (index.type !== "number")
      throw source.refusal(node.property, "an index must be a number, and never true or false");
    if (!isKnown(index)) return [...Array(length).keys()];
    const reach = possibleOf(active);
    const taken = index.values.filter((_, date, all) => all.length === 1 || onDate(reach, date));
    const outside = taken.find((place) => !(Number.isInteger(place) && place >= 0 && place < length));
    if (outside === undefined) return [...new Set(taken)];
    throw source.refusal(
      node,
      `${source.quote(node.object)} has items 0 to ${length - 1}, and no item ${outside}`,
    );
  }

  function itemOf(node: MemberExpression, index: Expression): Expression {
    const list = listOf(node.object as Identifier);
    const places = placesOf(node, list, index);
    if (isKnown(index)) {
      const items = new Map(places.map((place) => [place, list.at(place)]));
      const [first] = items.values();
      if (items.size === 1 && !(index.isDated && isFixed(first))) return first;
      terms.spend(times.length);
      if (first && [...items.values()].every((item) => isFixed(item) && item.type === first.type))
        return dated(
          index.values.map((place) => ((items.get(place) ?? first) as Known).values[0]),
          first.type,
        );
    }
    const choose = (rest: Expression, place: number): Expression =>
      make("select", make("eq", index, given(place, true)), list.at(place), rest);
    return places.reduce(choose, { ...UNDEFINED, type: list.at(places[0]).type });
  }

  /** Returns the old value and the new. */
  function assign(node: AnyNode, change: (old: Expression) => Expression): [Expression, Expression] {
    if (node.type !== "MemberExpression") {
      const cell = cellOf(node as Identifier) as number;
      const old = cells[cell];
      const changed = change(old);
      return [old, (cells[cell] = changed)];
    }
    const index = value(node.property);
    if (!isKnown(index))
      throw source.refusal(node.property, "the item that is changed must be known beforehand");
    const old = itemOf(node, index);
    const [list, changed] = [listOf(node.object as Identifier), change(old)];
    for (const place of placesOf(node, list, index))
      cells[(list.cells as number[])[place]] = make(
        "select",
        make("eq", index, given(place)),
        changed,
        list.at(place),
      );
    return [old, changed];
  }

  function operate(node: Node, operator: string, left: Expression, rightNode: AnyNode): Expression {
    const other = (): Expression => value(rightNode);
    if (operator === "&&") return branch(make("truth", left), other, () => left);
    if (operator === "||") return branch(make("truth", left), () => left, other);
    return binary(node, operator, left, value(rightNode));
  }

  function binary(node: Node, operator: string, left: Expression, right: Expression): Expression {
    if (operator[0] === ">") return binary(node, operator.replace(">", "<"), right, left);
    if (operator[0] === "!") return make("not", binary(node, operator.replace("!", "="), left, right));
    if (operator !== "===") return placed(node, make(ARITHMETIC[operator] as Computed["op"], left, right));
    if (left.type === "mixed" || right.type === "mixed")
      throw source.refusal(
        node,
        "this compares what is sometimes a number and sometimes true or false: use == or !=",
      );
    return left.type === right.type ? make("eq", left, right) : FALSE;
  }

  function call(node: CallExpression): Expression {
    const args = node.arguments.map(value);
    if (node.callee.type === "MemberExpression") {
      const op = (node.callee.property as Identifier).name as Computed["op"];
      if (op !== "min" && op !== "max") return placed(node, make(op, ...args));
      return args.length === 1 ? make("plus", args[0]) : args.reduce((a, b) => make(op, a, b));
    }
    const kind = (node.callee as Identifier).name as Effect["kind"];
    if (elapsed && kind === "pay" && args[1]) args[1] = make("sub", args[1], given(elapsed));
    if (!hasStopped) effects.push({ kind, when: active, args, node });
    hasStopped ||= kind === "stop" && isFixed(active);
    return UNDEFINED;
  }

  function* unroll(node: ForStatement): Work<void> {
    if (node.init) yield* follow(node.init);
    for (let going: Expression = TRUE; !hasStopped;) {
      going = make(
        "and",
        going,
        branch(
          going,
          () => truth(node.test as AnyNode),
          () => FALSE,
        ),
      );
      if (!isKnown(going))
        throw source.refusal(
          node.test as Node,
          "the bound of a for must be known beforehand, and this depends on the path",
        );
      if (cannotHold(make("and", possibleOf(active), going))) return;
      if (++passes > LIMITS.scriptPasses)
        throw source.refusal(node, `its loops make more than ${LIMITS.scriptPasses} passes in all`);
      for (const goesOn of sidesOf(going))
        if (goesOn)
          for (const part of node.update ? [node.body, node.update] : [node.body]) yield* follow(part);
    }
  }

  function* follow(node: AnyNode): Work<void> {
    terms.spend(4);
    if (setting.spent.numbers > lastPause + WORK_A_TURN) {
      lastPause = setting.spent.numbers;
      yield;
    }
    if (node.type === "IfStatement") {
      for (const holds of sidesOf(truth(node.test))) {
        const side = holds ? node.consequent : node.alternate;
        if (side) yield* follow(side);
      }
    } else if (node.type === "Program" || node.type === "BlockStatement" || node.type === "ForStatement") {
      const { length } = cells;
      scopes.push(new Map());
      if (node.type === "ForStatement") yield* unroll(node);
      else for (const each of node.body) if (!hasStopped) yield* follow(each);
      scopes.pop();
      cells.length = length;
    } else if (node.type === "VariableDeclaration")
      for (const { id, init } of node.declarations) {
        const first = init ? value(init) : UNDEFINED;
        scopes[scopes.length - 1].set((id as Identifier).name, cells.push(first) - 1);
      }
    else value(node.type === "ExpressionStatement" ? node.expression : node);
  }

  function named(node: Identifier): Expression {
    const cell = cellOf(node);
    if (cell !== undefined) return cells[cell as number];
    const fixed = (setting.terms.get(node.name) as Expression | undefined) ?? ofDate.get(node.name);
    return fixed ?? setting.observe(`${node.name}s` as "spots", 0, node);
  }

  function value(node: AnyNode): Expression {
    current = node;
    terms.spend(4);
    switch (node.type) {
      case "ConditionalExpression":
        return branch(
          truth(node.test),
          () => value(node.consequent),
          () => value(node.alternate),
        );
      case "BinaryExpression":
      case "LogicalExpression": {
        const links = chainOf(node);
        return links.reduce(
          (left, link) => operate(link, link.operator, left, link.right),
          value(links[0].left),
        );
      }
      case "UnaryExpression":
        if (node.operator === "!") return make("not", truth(node.argument));
        return make(node.operator === "-" ? "neg" : "plus", value(node.argument));
      case "UpdateExpression": {
        const [old, changed] = assign(node.argument, (term) =>
          binary(node, node.operator[0], term, given(1, true)),
        );
        return node.prefix ? changed : make("plus", old);
      }
      case "AssignmentExpression": {
        const operator = node.operator.slice(0, -1);
        return assign(node.left, (old) =>
          operator ? operate(node, operator, old, node.right) : value(node.right),
        )[1];
      }
      case "MemberExpression":
        return node.computed
          ? itemOf(node, value(node.property))
          : given(listOf(node.object as Identifier).length);
      case "CallExpression":
        return call(node);
      case "Identifier":
        return named(node);
      case "Literal":
        return given(node.value as number | boolean, true);
      default:
        return UNDEFINED;
    }
  }

  try {
    yield* follow(source.tree);
  } catch (error) {
    if (!(error instanceof TooMuchWork)) throw error;
    const limits = `${LIMITS.scriptOperations} operations on a path, or ${LIMITS.scriptWork} over all dates`;
    throw source.refusal(
      current,
      `with their loops written out, the scripts have more than ${limits}: shorten them`,
    );
  }
  const paymentDates = times.map((time, k) =>
    Math.max(time, setting.paymentDates?.[setting.indices[k]] ?? time),
  );
  return { source, times, paymentDates, effects, state: cells, computed: terms.computed, sites };
}
