// A page's storage is its own, so choices last as long as the page.
const choices = new Map<string, string>();

export function savedChoice(key: string): Promise<string | undefined> {
  return Promise.resolve(choices.get(key));
}

export function canSaveChoices(): Promise<boolean> {
  return Promise.resolve(true);
}

export function saveChoice(key: string, choice: string): Promise<void> {
  choices.set(key, choice);
  return Promise.resolve();
}
