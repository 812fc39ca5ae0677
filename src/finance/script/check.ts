// Refuses whatever is not in the language, even in code that would never run.
import type { AnyNode, CallExpression, MemberExpression, VariableDeclaration } from "acorn";
import { LIMITS } from "../../base/common/limits.js";
import { nearestName } from "../../base/common/schemas.js";
import { chainOf, type ScriptSource } from "./source.js";

export type Meaning =
  "constant" | "variable" | "list" | "variable list" | "action" | "Math" | "not yet declared";

/** The fewest and the most arguments. */
const ACTIONS: Record<string, [number, number]> = {
  pay: [1, 2],
  stop: [0, 0],
  exercise: [1, 9],
  cancel: [1, 9],
};
const MATHS: Record<string, [number, number]> = {
  ...{ min: [1, 100], max: [1, 100], pow: [2, 2] },
  ...{ abs: [1, 1], exp: [1, 1], log: [1, 1], sqrt: [1, 1], floor: [1, 1] },
};

export const BUILT_IN: ReadonlyMap<string, Meaning> = new Map([
  ...["spot", "low", "high", "time", "index"].map((name) => [name, "constant"] as const),
  ...["spots", "lows", "highs"].map((name) => [name, "list"] as const),
  ...Object.keys(ACTIONS).map((name) => [name, "action"] as const),
  ["Math", "Math"],
] as (readonly [string, Meaning])[]);

const OPERATORS = new Set("+ - * / % ** < <= > >= == != === !== && || !".split(" "));
const ALLOWED = "let, const, assignment, if, for, ? :, arithmetic, comparisons, &&, || and !";

/** `names` are the product's terms and state. */
export function checkScript(source: ScriptSource, names: ReadonlyMap<string, Meaning>): void {
  const scopes = [new Map([...BUILT_IN, ...names])];
  let depth = 0;
  const unknown = (node: AnyNode): Error =>
    source.refusal(node, `${source.quote(node)} is not in the language, which has ${ALLOWED}`);

  function meaningOf(node: AnyNode): Meaning {
    if (node.type !== "Identifier") throw unknown(node);
    const meaning = scopes.findLast((scope) => scope.has(node.name))?.get(node.name);
    if (meaning === "not yet declared")
      throw source.refusal(node, `${source.quote(node)} is used before it is declared`);
    if (meaning) return meaning;
    const nearest = nearestName(
      node.name,
      scopes.flatMap((scope) => [...scope.keys()]),
    );
    const remedy = nearest ? `did you mean ${nearest}?` : "declare it with let, or add it to terms or state";
    throw source.refusal(node, `${source.quote(node)} is not known: ${remedy}`);
  }

  function scoped(statements: readonly (AnyNode | null | undefined)[], check: () => void): void {
    const declared = statements.flatMap((node) =>
      node?.type === "VariableDeclaration" ? node.declarations : [],
    );
    scopes.push(
      new Map(declared.map(({ id }) => [id.type === "Identifier" ? id.name : "", "not yet declared"])),
    );
    check();
    scopes.pop();
  }

  function declaration(node: VariableDeclaration): void {
    if (node.kind !== "let" && node.kind !== "const")
      throw source.refusal(node, `use let or const, not ${node.kind}`);
    for (const { id, init } of node.declarations) {
      if (id.type !== "Identifier") throw unknown(id);
      if (init) visit(init);
      scopes[scopes.length - 1].set(id.name, node.kind === "let" ? "variable" : "constant");
    }
  }

  function member(node: MemberExpression): void {
    const isList = meaningOf(node.object).endsWith("list");
    const isLength = node.property.type === "Identifier" && node.property.name === "length";
    if (!isList || !(node.computed || isLength))
      throw source.refusal(node, `${source.quote(node)} is not an item of a list, nor a list's length`);
    if (node.computed) visit(node.property);
  }

  function target(node: AnyNode): void {
    const isItem = node.type === "MemberExpression" && node.computed;
    if (meaningOf(isItem ? node.object : node) !== (isItem ? "variable list" : "variable"))
      throw source.refusal(
        node,
        `${source.quote(node)} cannot be changed: only state, and what let declares, can`,
      );
    visit(node);
  }

  function call(node: CallExpression, isStatement: boolean): void {
    const { callee } = node;
    const isMaths =
      callee.type === "MemberExpression" && !callee.computed && meaningOf(callee.object) === "Math";
    const named = isMaths ? callee.property : callee;
    const table = isMaths ? MATHS : ACTIONS;
    if (
      named.type !== "Identifier" ||
      !(isMaths || meaningOf(named) === "action") ||
      !Object.hasOwn(table, named.name)
    ) {
      const known = [...Object.keys(ACTIONS), ...Object.keys(MATHS).map((name) => `Math.${name}`)];
      throw source.refusal(callee, `${source.quote(callee)} cannot be called: use ${known.join(", ")}`);
    }
    const [least, most] = table[named.name];
    if (node.arguments.length < least || node.arguments.length > most)
      throw source.refusal(
        node,
        `${named.name} takes ${least === most ? least : `${least} to ${most}`} arguments`,
      );
    if (!isMaths && !isStatement)
      throw source.refusal(node, `${named.name} gives no value: make it a statement`);
    for (const argument of node.arguments) visit(argument);
  }

  function checkOperator(node: AnyNode): void {
    if (!("operator" in node) || node.type === "UpdateExpression") return;
    const operator = node.type === "AssignmentExpression" ? node.operator.slice(0, -1) : node.operator;
    if (operator && !OPERATORS.has(operator)) throw unknown(node);
  }

  /** `isStatement` where the value is not used. */
  function visit(node: AnyNode | null | undefined, isStatement = false): void {
    if (!node) return;
    if (++depth > LIMITS.scriptNesting)
      throw source.refusal(
        node,
        `it is nested more than ${LIMITS.scriptNesting} deep: name some parts with const`,
      );
    checkOperator(node);
    check(node, isStatement);
    depth--;
  }

  function check(node: AnyNode, isStatement: boolean): void {
    switch (node.type) {
      case "Program":
      case "BlockStatement":
        return scoped(node.body, () => node.body.forEach((each) => visit(each)));
      case "EmptyStatement":
        return;
      case "ExpressionStatement":
        return visit(node.expression, true);
      case "VariableDeclaration":
        return declaration(node);
      case "ForStatement":
        if (!node.test) throw source.refusal(node, "a for needs a bound that is known beforehand");
        return scoped([node.init], () =>
          [node.init, node.test, node.update, node.body].forEach((each) => visit(each)),
        );
      case "IfStatement":
      case "ConditionalExpression":
        visit(node.test);
        visit(node.consequent, isStatement);
        // A row of `else if` is no nesting to its author.
        return node.alternate?.type === "IfStatement"
          ? check(node.alternate, isStatement)
          : visit(node.alternate, isStatement);
      case "BinaryExpression":
      case "LogicalExpression": {
        const links = chainOf(node);
        visit(links[0].left);
        for (const link of links) {
          checkOperator(link);
          visit(link.right, isStatement && link === node && node.type === "LogicalExpression");
        }
        return;
      }
      case "UnaryExpression":
        return visit(node.argument);
      case "UpdateExpression":
        return target(node.argument);
      case "AssignmentExpression":
        target(node.left);
        return visit(node.right);
      case "MemberExpression":
        return member(node);
      case "CallExpression":
        return call(node, isStatement);
      case "Identifier":
        if (["constant", "variable"].includes(meaningOf(node))) return;
        throw source.refusal(
          node,
          `${source.quote(node)} is not a number: take an item of a list, or call a function`,
        );
      case "Literal":
        if (typeof node.value === "number" || typeof node.value === "boolean") return;
    }
    throw unknown(node);
  }

  visit(source.tree);
}
