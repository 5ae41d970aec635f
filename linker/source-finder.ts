// Finds the place in the source code that a part of an unlinked object came from.

import type { SourceLine } from "../formats/dwarf/index.js";
import { debugInfoOfObject, type ObjectDebugInfo } from "../formats/dwarf/index.js";
import type { Section } from "../formats/elf/index.js";
import { InputError, type Location } from "../formats/source/index.js";
import type { Definition, Module } from "./resolve.js";

export class SourceFinder {
  private readonly views = new Map<Module, ObjectDebugInfo>();

  constructor(private readonly readSource?: (file: string) => string | undefined) {}

  /** The place of a reference to `name`, and the function or variable that makes it. */
  use(module: Module, section: Section, offset: number, name: string): { at?: Location; user?: string } {
    const found = this.ask(module, ({ info, addressOf }) => {
      const address = addressOf(section, offset);
      const symbol = info.symbolAt(address);
      if (symbol?.type === "object") {
        return { at: this.location(info.globalAt(address)?.declared, name), user: `the value of '${symbol.name}'` };
      }
      const [frame] = info.framesAt(address);
      const user = frame?.name && `${symbol?.type === "function" ? "function " : ""}'${frame.name}'`;
      return { at: this.location(frame?.at, name), user };
    });
    return found ?? {};
  }

  definition({ module, symbol }: Definition): Location | undefined {
    return this.ask(module, ({ info, addressOf }) => {
      const declared = (info.function(symbol.name) ?? info.global(symbol.name))?.declared;
      return this.location(declared ?? info.lineAt(addressOf(symbol.section, symbol.value)), symbol.name);
    });
  }

  /** Damaged debug information must not hide the error that is being reported. */
  private ask<T>(module: Module, question: (view: ObjectDebugInfo) => T): T | undefined {
    const view = this.views.get(module) ?? debugInfoOfObject(module.object, module.name);
    this.views.set(module, view);
    try {
      return question(view);
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }

  /** Line tables point at a statement or an operator. With the source at hand, the column is that of the name. */
  private location(place: SourceLine | undefined, name: string): Location | undefined {
    if (!place || place.line < 1) return undefined;
    const { file, line } = place;
    const text = this.readSource?.(file);
    const lines = text?.split("\n", line) ?? [];
    if (text === undefined || lines.length < line) return { file, line, column: Math.max(place.column, 1) };
    const words = [...lines[line - 1].matchAll(/[\w$]+/g)]
      .filter(([word]) => word === name)
      .map(({ index }) => index + 1);
    const column = words.find((found) => found >= place.column) ?? words.at(-1) ?? Math.max(place.column, 1);
    const lineStart = lines.slice(0, -1).reduce((sum, before) => sum + before.length + 1, 0);
    const offset = lineStart + Math.min(column - 1, lines[line - 1].length);
    return { file, line, column, source: { name: file, text }, offset };
  }
}
