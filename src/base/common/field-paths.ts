// Fields of nested data, named as in `coupon.amount` or `autocall.trigger[2]`.

const stepsOf = (path: string): string[] => path.split(/[.[\]]+/).filter(Boolean);
const hasParts = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null;

export function valueAt(data: unknown, path: string): unknown {
  return stepsOf(path).reduce(
    (part, step) => (hasParts(part) && Object.hasOwn(part, step) ? part[step] : undefined),
    data,
  );
}

/** A copy. Objects on the way are made where they are missing. */
export function withValueAt<Data>(data: Data, path: string, value: unknown): Data {
  const set = (part: unknown, [step, ...rest]: string[]): unknown => {
    if (step === undefined) return value;
    const own = set(valueAt(part, step), rest);
    return Array.isArray(part) && step in part
      ? part.with(Number(step), own)
      : { ...(hasParts(part) && part), [step]: own };
  };
  return set(data, stepsOf(path)) as Data;
}

/** A key such as `coupon.amount` goes where it points. Data with no such key stays as it is. */
export function nested(data: unknown): unknown {
  if (!hasParts(data) || !Object.keys(data).some((key) => key.includes("."))) return data;
  return Object.entries(data).reduce(
    (all, [key, value]) => (value === undefined ? all : withValueAt(all, key, value)),
    {},
  );
}
