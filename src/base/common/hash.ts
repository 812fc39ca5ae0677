// Names for plain data by its content.

const MULTIPLIERS = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f];
/** No valid input is deeper or larger, and a circle must not be followed. */
const MOST = { depth: 12, items: 2 ** 25 };
const TAGS = { number: 1, text: 2, list: 3, object: 4, word: 5 };

const number = new Float64Array(1);
const halves = new Int32Array(number.buffer);

/** 128 bits, as hex. It is not cryptographic. Undefined for what is not plain data, such as a function. */
export function hashOf(data: unknown): string | undefined {
  const state = Int32Array.from(MULTIPLIERS);
  let items = 0;
  function take(word: number): void {
    for (let k = 0; k < 4; k++) {
      // One product would pass a change of the top bit on unmixed, and the next word could undo it.
      const first = Math.imul(state[k] ^ word, MULTIPLIERS[k]);
      const second = Math.imul(first ^ (first >>> 15), MULTIPLIERS[k ^ 1]);
      state[k] = second ^ (second >>> 13);
    }
  }
  function takeText(tag: number, text: string): boolean {
    if ((items += text.length) > MOST.items) return false;
    take(tag + 8 * text.length);
    for (let k = 0; k < text.length; k++) take(text.charCodeAt(k));
    return true;
  }
  function visit(value: unknown, depth: number): boolean {
    if (typeof value === "number") {
      number[0] = value;
      take(TAGS.number);
      take(halves[0]);
      take(halves[1]);
      return true;
    }
    if (typeof value === "string") return takeText(TAGS.text, value);
    if (value === undefined || value === null || typeof value === "boolean")
      return takeText(TAGS.word, String(value));
    const isList = Array.isArray(value);
    if (depth > MOST.depth || !(isList || Object.getPrototypeOf(value) === Object.prototype)) return false;
    const parts: unknown[] = isList ? value : Object.entries(value).flat();
    if ((items += parts.length) > MOST.items) return false;
    take((isList ? TAGS.list : TAGS.object) + 8 * parts.length);
    for (const part of parts) if (!visit(part, depth + 1)) return false;
    return true;
  }
  if (!visit(data, 0)) return undefined;
  return Array.from(state, (word) => (word >>> 0).toString(16).padStart(8, "0")).join("");
}

const known = new WeakMap<object, string>();

/** For checked data that is never changed, so that it is read only once. */
export function contentKey(data: object): string {
  if (!known.has(data)) known.set(data, hashOf(data) as string);
  return known.get(data) as string;
}
