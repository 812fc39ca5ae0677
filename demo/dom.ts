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

/** An entry of a list of figures. */
export function stat(name: string, value: string, unit = "", title = ""): HTMLElement {
  return element(
    "div",
    title ? { title } : {},
    element("dt", {}, name),
    element("dd", {}, value, ...(unit ? [element("small", {}, ` ${unit}`)] : [])),
  );
}

export function download(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Calls `open` for each file that is chosen, even for the same one again. */
export function onFile(picker: HTMLInputElement, open: (file: File) => void): void {
  picker.addEventListener("change", () => {
    const [file] = picker.files ?? [];
    picker.value = "";
    if (file) open(file);
  });
}
