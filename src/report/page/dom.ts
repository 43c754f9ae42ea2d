type Child = Node | string | false | null | undefined;

/** Text is always added as text, so nothing in a run's names can become markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  fill(made, ...children);
  return made;
}

export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
}

export function button(text: string, label: string, act: () => void): HTMLButtonElement {
  const made = element("button", { type: "button", "aria-label": label, title: label }, text);
  made.addEventListener("click", act);
  return made;
}

export const labelled = (text: string, control: HTMLElement): HTMLLabelElement =>
  element("label", { class: "control" }, element("span", {}, text), control);

/** Keeps the choice if it is still offered, and leaves an unchanged list alone, as it may be open. */
export function offer(select: HTMLSelectElement, choices: [value: string, text: string][], fallback?: string): void {
  const [chosen, signature] = [select.value, JSON.stringify(choices)];
  if (select.dataset.offered === signature) return;
  select.dataset.offered = signature;
  fill(select, ...choices.map(([value, text]) => element("option", { value }, text)));
  const values = choices.map(([value]) => value);
  select.value = [chosen, fallback, values[0]].find((value) => value && values.includes(value)) ?? "";
  select.disabled = choices.length < 2;
}

export function swatch(colour: string, text: string, shape: "line" | "box" | "dashed" = "line"): HTMLElement {
  return element("span", { class: "key" }, element("i", { class: shape, style: `color:${colour}` }), text);
}

export function dataBlock<T>(id: string): T {
  return JSON.parse(document.getElementById(id)!.textContent) as T;
}

export const isDarkTheme = (): boolean => getComputedStyle(document.documentElement).colorScheme === "dark";

/** A colour of the present theme, for a canvas. */
export const themed = (name: string): string =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
