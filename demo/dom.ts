// All text enters the page through these helpers, as text and never as markup.

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}.`);
  return found as T;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const created = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) created.setAttribute(name, value);
  created.append(...children);
  return created;
}

/** Hides the element when there is nothing to say. */
export function say(target: HTMLElement, text: string): void {
  target.textContent = text;
  target.hidden = text === "";
}

export function figure(value: number | undefined, digits = 4): string {
  if (value === undefined) return "";
  if (value !== 0 && Math.abs(value) < 1e-4) return value.toExponential(Math.min(digits - 1, 1));
  return (value + 0).toLocaleString("en-US", { maximumSignificantDigits: digits });
}

export function compact(value: number): string {
  return value.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 3 });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
