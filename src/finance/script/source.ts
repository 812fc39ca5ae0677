// A script's text as a syntax tree, and refusals that point into it. The text itself is never run or pasted anywhere.
import {
  type BinaryExpression,
  getLineInfo,
  type LogicalExpression,
  type Node,
  parse,
  type Program,
} from "acorn";
import { Recent } from "../../base/common/collections.js";
import { InputError } from "../../base/common/errors.js";

/** An `InputError` that knows its place, so that an editor can mark it. */
export class ScriptError extends InputError {
  constructor(
    field: string,
    text: string,
    problem: string,
    override readonly line: number,
    override readonly column: number,
  ) {
    super(field, text, `at line ${line}, column ${column}: ${problem}`);
  }
}

/** The trades of a book share a few scripts. */
const trees = new Recent<string, Program>(200_000);

export class ScriptSource {
  readonly tree: Program;

  constructor(
    /** Such as `events[1].script`. */
    readonly field: string,
    readonly text: string,
  ) {
    try {
      this.tree = trees.get(
        text,
        () => parse(text, { ecmaVersion: 2022, sourceType: "module" }),
        text.length,
      );
    } catch (error) {
      const { pos = 0, message } = error as SyntaxError & { pos?: number };
      const problem = /stack/.test(message)
        ? "it is nested too deeply"
        : message.replace(/ \(\d+:\d+\)$/, "");
      throw this.refusal({ start: pos }, `${problem.slice(0, 80)}. A script is JavaScript`);
    }
  }

  /** Both count from 1. */
  placeOf({ start }: Pick<Node, "start">): { line: number; column: number } {
    const { line, column } = getLineInfo(this.text, start);
    return { line, column: column + 1 };
  }

  refusal(node: Pick<Node, "start">, problem: string): ScriptError {
    const { line, column } = this.placeOf(node);
    return new ScriptError(this.field, this.text, problem, line, column);
  }

  /** Short enough for a message. */
  quote({ start, end }: Node): string {
    const text = this.text.slice(start, end).replace(/\s+/g, " ");
    return `"${text.length > 30 ? `${text.slice(0, 30)}…` : text}"`;
  }
}

type Link = BinaryExpression | LogicalExpression;

/** The operations of `a + b + c`, from the left. The tree nests them, but a long sum must not count as deep. */
export function chainOf(last: Link): Link[] {
  const links = [last];
  for (
    let { left } = last;
    left.type === "BinaryExpression" || left.type === "LogicalExpression";
    { left } = left
  )
    links.push(left);
  return links.reverse();
}
