// The statements of one translation unit as they accumulate, with its labels, sections and line numbers.

import { label, parseAssembly, type Statement, section } from "../../assembler/index.js";
import type { Location, Reporter } from "../../formats/source/index.js";
import type { Binding } from "../ir/index.js";

export class Output {
  readonly statements: Statement[] = [];
  private serials = 0;
  private section = "";
  private readonly files = new Map<string, number>();

  constructor(private readonly reporter: Reporter | undefined) {}

  add(statement: Statement): void {
    this.statements.push(statement);
  }

  /** A number that no other call gives. */
  serial(): number {
    return this.serials++;
  }

  /** Labels the current address, and gives the name. */
  mark(): string {
    const last = this.statements[this.statements.length - 1];
    if (last.kind === "label" && last.name.startsWith(".Lm")) return last.name;
    const name = `.Lm${this.serial()}`;
    this.add(label(name));
    return name;
  }

  /** `flags` matter only for a section that the assembler does not know by name. */
  enter(name: string, flags: string): void {
    if (name === this.section) return;
    this.section = name;
    const isKnown = /^\.(text|data|bss|rodata)(\.|$)/.test(name);
    this.add(isKnown ? section(name) : section(name, flags, "progbits"));
  }

  bind(name: string, binding: Binding): void {
    if (binding !== "local") this.add({ kind: "binding", name, binding });
  }

  /** Hand-written assembly may leave any section current. */
  addText(text: string, at: Location): void {
    for (const statement of parseAssembly({ name: at.file, text: `${text}\n` }, { at, reporter: this.reporter })) {
      this.add(statement);
      if (/section$/i.test(statement.kind)) this.section = "";
    }
  }

  fileNumber(name: string): number {
    let number = this.files.get(name);
    if (number === undefined) {
      number = this.files.size + 1;
      this.files.set(name, number);
      this.add({ kind: "file", name, number });
    }
    return number;
  }
}
