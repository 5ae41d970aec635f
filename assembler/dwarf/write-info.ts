// Turns a compiler's description of a unit into DWARF 4: functions, scopes and variables (chapters 3 and 4).

import { At, Form, LANGUAGE_C99, Op, Tag } from "../../formats/dwarf/index.js";
import { label, minus, type Statement, section } from "../statement.js";
import type {
  DebugFunction,
  DebugScope,
  DebugScopeContents,
  DebugUnit,
  DebugVariable,
  InlinedCall,
  LabelRange,
  Place,
  SourcePosition,
} from "./description.js";
import { EntryWriter, SectionWriter } from "./emit.js";
import { writeFrames } from "./write-frames.js";
import { TypeWriter } from "./write-types.js";

const LINE_TABLE = ".Ldebug_line_start";
const DECLARED_INLINE = 1;

/**
 * The statements that define the unit's debug sections, to follow its code. `fileNumber` gives the number under which
 * a `.file` statement declares a source file; the assembler builds .debug_line from those and from `.loc`.
 */
export function writeDebugInfo(unit: DebugUnit, fileNumber: (name: string) => number): Statement[] {
  const writer = new UnitWriter(fileNumber);
  writer.write(unit);
  const { entries, ranges, locations } = writer;
  const parts = [entries.out, entries.abbreviations, ranges, locations];
  if (unit.functions.length > 0) {
    parts.push(writeFrames(unit.functions, false));
    if (unit.unwindTables) parts.push(writeFrames(unit.functions, true));
  }
  const statements: Statement[] = [];
  for (const part of parts) if (part.length > 0) part.appendTo(statements);
  statements.push(section(".debug_line", "", "progbits"), label(LINE_TABLE));
  return statements;
}

class UnitWriter {
  readonly entries = new EntryWriter();
  readonly ranges = new SectionWriter(".debug_ranges");
  readonly locations = new SectionWriter(".debug_loc");
  private readonly types = new TypeWriter(this.entries);
  /** One call of each inlined function, which stands for the function itself. */
  private readonly origins = new Map<string, InlinedCall>();

  constructor(private readonly fileNumber: (name: string) => number) {}

  write(unit: DebugUnit): void {
    const { entries } = this;
    entries.out.measured(4, () => {
      entries.out.u16(4).word(entries.abbreviations.start).u8(4); // version, abbreviations, size of an address
      entries.begin(Tag.compile_unit, true).text(At.producer, unit.producer).number(At.language, LANGUAGE_C99);
      entries.name(unit.name).text(At.comp_dir, unit.directory);
      if (unit.functions.length > 0) {
        // With a base of 0, range and location lists hold plain addresses, in whatever section the code is.
        entries.attribute(At.low_pc, Form.addr).u32(0);
        this.rangeList(unit.functions);
      }
      this.fileNumber(unit.name); // so that there is a line table even if the unit defines nothing
      entries.attribute(At.stmt_list, Form.sec_offset).word(LINE_TABLE);
      entries.end();
      for (const global of unit.globals) this.variable(Tag.variable, global, global.external);
      for (const description of unit.functions) this.function(description);
      for (const origin of this.origins.values()) this.origin(origin);
      this.types.writeUsed();
      entries.endChildren();
    });
    entries.finish();
  }

  private declaration(name: string, { file, line }: SourcePosition): EntryWriter {
    return this.entries.name(name).number(At.decl_file, this.fileNumber(file)).number(At.decl_line, line);
  }

  private function(description: DebugFunction): void {
    const { entries } = this;
    entries.begin(Tag.subprogram, true).flag(At.external, description.external).flag(At.prototyped, true);
    this.declaration(description.name, description.position);
    this.types.refer(description.returns);
    this.extent([description]);
    entries.attribute(At.frame_base, Form.exprloc).u8(1).u8(Op.call_frame_cfa);
    entries.end();
    for (const parameter of description.parameters) this.variable(Tag.formal_parameter, parameter);
    if (description.variadic) entries.begin(Tag.unspecified_parameters).end();
    this.contents(description);
    entries.endChildren();
  }

  private origin(call: InlinedCall): void {
    this.entries.begin(Tag.subprogram, false, call).flag(At.prototyped, true).number(At.inline, DECLARED_INLINE);
    this.declaration(call.name, call.position);
    this.types.refer(call.returns).end();
  }

  private contents({ variables, scopes }: DebugScopeContents): void {
    for (const variable of variables) this.variable(Tag.variable, variable);
    for (const scope of scopes) if (scope.ranges.length > 0) this.scope(scope);
  }

  private scope(scope: DebugScope): void {
    const { entries } = this;
    const { inlined } = scope;
    if (!inlined && scope.variables.length === 0) {
      this.contents(scope);
      return;
    }
    entries.begin(inlined ? Tag.inlined_subroutine : Tag.lexical_block, true);
    if (inlined) {
      const origin = this.origins.get(inlined.name) ?? inlined;
      this.origins.set(inlined.name, origin);
      const { file, line, column } = inlined.callSite;
      entries.reference(At.abstract_origin, origin).number(At.call_file, this.fileNumber(file));
      entries.number(At.call_line, line).number(At.call_column, column ?? 0);
    }
    this.extent(scope.ranges);
    entries.end();
    for (const parameter of inlined?.parameters ?? []) this.variable(Tag.formal_parameter, parameter);
    this.contents(scope);
    entries.endChildren();
  }

  private extent(ranges: readonly LabelRange[]): void {
    if (ranges.length > 1) {
      this.rangeList(ranges);
      return;
    }
    const [{ start, end }] = ranges;
    this.entries.attribute(At.low_pc, Form.addr).word(start);
    this.entries.attribute(At.high_pc, Form.data4).word(minus(end, start));
  }

  private rangeList(ranges: readonly LabelRange[]): void {
    this.entries.attribute(At.ranges, Form.sec_offset).word(this.ranges.here);
    for (const { start, end } of ranges) if (start !== end) this.ranges.word(start).word(end);
    this.ranges.u32(0).u32(0);
  }

  private variable(tag: number, { name, type, position, place }: DebugVariable, external = false): void {
    const { entries, locations } = this;
    entries.begin(tag).flag(At.external, external);
    this.declaration(name, position);
    this.types.refer(type);
    if (place && "kind" in place) {
      const out = entries.attribute(At.location, Form.exprloc);
      out.measured(1, () => writePlace(out, place));
    } else if (place && place.length > 0) {
      entries.attribute(At.location, Form.sec_offset).word(locations.here);
      for (const part of place) {
        if (part.start === part.end) continue;
        locations.word(part.start).word(part.end);
        locations.measured(2, () => writePlace(locations, part.place));
      }
      locations.u32(0).u32(0);
    }
    entries.end();
  }
}

/** A location expression (section 2.6). */
function writePlace(out: SectionWriter, place: Place): void {
  switch (place.kind) {
    case "frame":
      out.u8(Op.fbreg).sleb(place.offset);
      break;
    case "register":
      out.u8(Op.reg0 + place.register);
      break;
    case "based":
      out.u8(Op.breg0 + place.register).sleb(place.offset);
      break;
    case "symbol":
      out.u8(Op.addr).word(place.symbol);
      break;
    case "constant":
      out.u8(Op.consts).sleb(place.value).u8(Op.stack_value);
      break;
    case "indirect":
      writeContentsOf(out, place.pointer);
      break;
    case "pair":
      for (const half of [place.low, place.high]) {
        writePlace(out, half);
        out.u8(Op.piece).uleb(4);
      }
      break;
  }
}

/** An expression that computes the word held in a place. */
function writeContentsOf(out: SectionWriter, place: Place): void {
  if (place.kind === "register") out.u8(Op.breg0 + place.register).sleb(0);
  else if (place.kind === "constant") out.u8(Op.consts).sleb(place.value);
  else {
    writePlace(out, place);
    out.u8(Op.deref);
  }
}
