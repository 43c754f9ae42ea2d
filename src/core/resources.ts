/** Things that are disposed of together, the last first. Node 20 has no `DisposableStack`. */
export class Resources implements Disposable {
  readonly #held: Disposable[] = [];

  keep<T extends Disposable>(resource: T): T {
    this.#held.push(resource);
    return resource;
  }

  /** Hands everything to a new owner. */
  move(): Resources {
    const owner = new Resources();
    owner.#held.push(...this.#held.splice(0));
    return owner;
  }

  [Symbol.dispose](): void {
    for (const resource of this.#held.splice(0).reverse()) resource[Symbol.dispose]();
  }
}
