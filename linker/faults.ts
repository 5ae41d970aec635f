// Words the errors that a link finds in its inputs, in terms of the source code where debug information allows.

import type { Relocation } from "../formats/elf/index.js";
import { hex } from "../formats/elf/index.js";
import type { Reporter } from "../formats/source/index.js";
import type { Piece } from "./place.js";
import type { Resolution } from "./resolve.js";
import { SourceFinder } from "./source-finder.js";
import { closestName } from "./spelling.js";

/** How many references to one undefined symbol are shown. */
const MAX_REFERENCES = 3;

export class Faults {
  private readonly undefinedSymbols = new Map<string, { piece: Piece; offset: number }[]>();
  private readonly finder: SourceFinder;

  constructor(
    private readonly resolution: Resolution,
    private readonly reporter: Reporter,
    readSource?: (file: string) => string | undefined,
  ) {
    this.finder = new SourceFinder(readSource);
  }

  inCode(piece: Piece, { offset, symbol }: Relocation, message: string): void {
    const { at, context } = this.describe(piece, offset, symbol.name);
    this.reporter.error(at, `${message}, ${context}`);
  }

  /** Held back until `reportUndefined`, which gives each symbol one error. */
  undefinedSymbol(piece: Piece, { offset, symbol }: Relocation): void {
    const references = this.undefinedSymbols.get(symbol.name) ?? [];
    references.push({ piece, offset });
    this.undefinedSymbols.set(symbol.name, references);
  }

  reportUndefined(): void {
    for (const [name, references] of this.undefinedSymbols) {
      const [first, ...others] = references.slice(0, MAX_REFERENCES).map((r) => this.describe(r.piece, r.offset, name));
      this.reporter.error(first.at, `undefined symbol '${name}', used ${first.context}${this.hint(name)}`);
      for (const { at, context } of others) this.reporter.note(at, `also used ${context}`);
      const more = references.length - MAX_REFERENCES;
      if (more > 0) this.reporter.note(references[MAX_REFERENCES].piece.module.name, `and ${more} more, starting here`);
    }
  }

  reportDuplicates(): void {
    for (const { first, second } of this.resolution.duplicates) {
      const { name, type } = second.symbol;
      const advice = type === "object" ? "; define it in one file, and declare it 'extern' in the others" : "";
      const message = `'${name}' is defined in both ${first.module.name} and ${second.module.name}${advice}`;
      this.reporter.error(this.finder.definition(second) ?? second.module.name, message);
      this.reporter.note(this.finder.definition(first) ?? first.module.name, "the first definition is here");
    }
  }

  /** The end of a message about a missing name: what the author may have meant. */
  hint(name: string): string {
    const owner = this.resolution.modules.find(({ object }) =>
      object.symbols.some((s) => s.name === name && s.binding === "local" && typeof s.section !== "string"),
    );
    if (owner) return `; ${owner.name} defines it, but as static`;
    const similar = closestName(name, this.resolution.knownNames());
    return similar === undefined ? "" : `; did you mean '${similar}'?`;
  }

  private describe({ module, input }: Piece, offset: number, name: string) {
    const { at, user } = this.finder.use(module, input, offset, name);
    return { at: at ?? module.name, context: user ? `in ${user}` : `at ${input.name}+${hex(offset)}` };
  }
}
