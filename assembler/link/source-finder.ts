// Finds the place in the source code that a part of an unlinked object came from.

import type { Location } from "../diagnostics.js";
import type { Section } from "../elf/model.js";
import type { Definition, Module } from "./resolve.js";

export class SourceFinder {
  constructor(readonly readSource?: (file: string) => string | undefined) {}

  use(module: Module, section: Section, offset: number, _name?: string): { at?: Location; user?: string } {
    const before = module.object.symbols.filter((s) => s.section === section && s.value <= offset);
    const user = before.sort((a, b) => a.value - b.value).at(-1);
    return { user: user && `'${user.name}'` };
  }

  definition(_definition: Definition): Location | undefined {
    return undefined;
  }
}
