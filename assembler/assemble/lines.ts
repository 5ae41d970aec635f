// Collects which source line each instruction came from, out of `.file` and `.loc` or out of the places of the
// statements themselves, and has it written as .debug_line.

import { buildLineTable, type LineRow } from "../../formats/dwarf/index.js";
import { type Section, setContents } from "../../formats/elf/index.js";
import type { Location } from "../../formats/source/index.js";
import type { Statement } from "../statement.js";
import { reject } from "./rejection.js";
import type { Fragment, Subsection } from "./sections.js";

type Loc = Statement & { kind: "loc" };

interface Mark {
  readonly fragment: Fragment;
  readonly offset: number;
  readonly loc: Loc;
  readonly isStatement: boolean;
}

const MAX_FILE_NUMBER = 65_535;

export class Lines {
  private readonly files: (string | undefined)[] = [];
  private readonly marks: Mark[] = [];
  /** A `.loc` that waits for its instruction. */
  private pending: Loc | undefined;
  private isStatement = true;
  private view = 0;
  /** The numbers given to files, while lines are taken from the statements' own places. */
  private ownFiles: Map<string, number> | undefined;

  constructor(debug: boolean) {
    if (debug) this.ownFiles = new Map();
  }

  get wanted(): boolean {
    return this.files.length > 0;
  }

  /** The sections with lines of hand-written code, for which no compiler has described a unit. */
  get undescribed(): Section[] {
    return this.ownFiles ? [...new Set(this.marks.map((mark) => mark.fragment.section))] : [];
  }

  file(number: number, name: string): void {
    if (number < 0 || number > MAX_FILE_NUMBER) reject(`a file number must be between 0 and ${MAX_FILE_NUMBER}`);
    if (this.ownFiles) {
      // The source brings its own line information, which wins.
      this.ownFiles = undefined;
      this.files.length = this.marks.length = 0;
    }
    this.files[number] = name;
  }

  /** Returns the row's view: how many rows before it have the same address. */
  loc(loc: Loc, where: Subsection): number {
    if (this.ownFiles || this.files[loc.file] === undefined) reject(`no .file directive gives the number ${loc.file}`);
    if (this.pending) this.mark(this.pending, where);
    if (loc.view === undefined) this.pending = loc;
    else this.mark(loc, where);
    return this.view;
  }

  instruction(at: Location | undefined, where: Subsection): void {
    if (this.pending) this.mark(this.pending, where);
    if (this.ownFiles === undefined || at === undefined) return;
    const file = this.ownFiles.get(at.file) ?? this.ownFiles.size + 1;
    this.ownFiles.set(at.file, file);
    this.files[file] = at.file;
    this.mark({ kind: "loc", file, line: at.line, column: 0 }, where);
  }

  /** Appends the line table to `target`. Addresses must be final. */
  write(target: Section): void {
    const bySection = new Map<Section, LineRow[]>();
    for (const { fragment, offset, loc, isStatement } of this.marks) {
      const rows = bySection.get(fragment.section) ?? [];
      const { file, line, column, prologueEnd } = loc;
      rows.push({ offset: fragment.address + offset, file, line, column, isStatement, prologueEnd });
      bySection.set(fragment.section, rows);
    }
    const sequences = [...bySection].map(([section, rows]) => ({
      section,
      rows: rows.sort((a, b) => a.offset - b.offset),
    }));
    const table = buildLineTable(this.files, sequences);
    const start = target.data.length;
    const contents = new Uint8Array(start + table.data.length);
    contents.set(target.data);
    contents.set(table.data, start);
    setContents(target, contents);
    for (const relocation of table.relocations)
      target.relocations.push({ ...relocation, offset: start + relocation.offset });
  }

  private mark(loc: Loc, { fragment, offset }: Subsection): void {
    const last = this.marks.at(-1);
    this.view = last?.fragment === fragment && last.offset === offset && loc.view !== "-0" ? this.view + 1 : 0;
    this.isStatement = loc.isStatement ?? this.isStatement;
    this.marks.push({ fragment, offset, loc, isStatement: this.isStatement });
    this.pending = undefined;
  }
}
