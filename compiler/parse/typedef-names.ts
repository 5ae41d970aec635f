// Which identifiers name types. C cannot be parsed without knowing: `a * b;` multiplies, or declares a pointer.

export class TypedefNames {
  /** Every ordinary identifier in scope, and whether it is a typedef. */
  private readonly visible = new Map<string, boolean>();
  /** What each declaration hid, so that closing a scope can bring it back. */
  private readonly hidden: [name: string, was: boolean | undefined][] = [];

  declare(name: string, isType: boolean): void {
    this.hidden.push([name, this.visible.get(name)]);
    this.visible.set(name, isType);
  }

  isType(name: string): boolean {
    return this.visible.get(name) === true;
  }

  isDeclared(name: string): boolean {
    return this.visible.has(name);
  }

  /** True for a typedef, false for any other name in scope. */
  meaning(name: string): boolean | undefined {
    return this.visible.get(name);
  }

  /** The names declared since `mark` that are still in scope. */
  declaredSince(mark: number): [name: string, isType: boolean][] {
    return this.hidden.slice(mark).map(([name]) => [name, this.isType(name)]);
  }

  types(): string[] {
    return [...this.visible.keys()].filter((name) => this.isType(name));
  }

  /** Returns the mark that `closeScope` takes. */
  openScope(): number {
    return this.hidden.length;
  }

  closeScope(mark: number): void {
    while (this.hidden.length > mark) {
      const [name, was] = this.hidden[this.hidden.length - 1];
      this.hidden.pop();
      if (was === undefined) this.visible.delete(name);
      else this.visible.set(name, was);
    }
  }
}
