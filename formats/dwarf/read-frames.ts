// Reads call frame information from .debug_frame and .eh_frame (DWARF 5, section 6.4), to step from a frame to its
// caller at any instruction.

import type { ByteReader } from "../elf/index.js";
import { Cfa, REGISTER_EBP, REGISTER_EIP, REGISTER_ESP } from "./constants.js";
import { type FrameState, locate } from "./locate.js";
import { type DebugSections, measuredPart } from "./read-entries.js";
import { type AddressRange, covers } from "./read-ranges.js";

/** A register's saved value is at an offset from the CFA, in another register, or at a computed address. */
type Rule = { offset: number } | { register: number } | { expression: ByteReader } | "lost";

interface Row {
  cfa: { register: number; offset: number; expression?: ByteReader };
  /** By register. One without a rule still has the caller's value. */
  rules: (Rule | undefined)[];
}

/** A common information entry (CIE). */
interface Common {
  readonly codeAlignment: number;
  readonly dataAlignment: number;
  readonly augmented: boolean;
  readonly relativeAddresses: boolean;
  readonly instructions: ByteReader;
}

/** A frame description entry (FDE). */
interface Description extends AddressRange {
  readonly common: Common;
  readonly instructions: ByteReader;
}

/** What holds in the body of any function that keeps a frame pointer. */
const STANDARD_FRAME: Row = {
  cfa: { register: REGISTER_EBP, offset: 8 },
  rules: ["lost", "lost", "lost", "lost", undefined, { offset: -8 }, "lost", "lost", { offset: -4 }],
};
/** A call may change eax, ecx and edx, the first three. */
const FIRST_PRESERVED_REGISTER = 3;

export function lookupAddress({ pc, isCaller }: FrameState): number {
  return isCaller ? pc - 1 : pc;
}

export class FrameTables {
  private readonly descriptions: Description[];
  private readonly rows = new Map<number, Row>();

  constructor(sections: DebugSections, ehFrameAddress: number) {
    this.descriptions = [
      ...readDescriptions(sections.reader(".debug_frame"), undefined),
      ...readDescriptions(sections.reader(".eh_frame"), ehFrameAddress),
    ];
  }

  describes(address: number): boolean {
    return this.rowAt(address) !== STANDARD_FRAME;
  }

  cfa(state: FrameState): number | undefined {
    return cfaOf(this.rowAt(lookupAddress(state)), state);
  }

  caller(state: FrameState): FrameState | undefined {
    const row = this.rowAt(lookupAddress(state));
    const cfa = cfaOf(row, state);
    if (cfa === undefined) return undefined;
    const restore = (register: number) => {
      const rule = row.rules[register];
      if (rule === undefined) return register < FIRST_PRESERVED_REGISTER ? undefined : state.registers[register];
      if (rule === "lost") return undefined;
      if ("register" in rule) return state.registers[rule.register];
      const address = "offset" in rule ? (cfa + rule.offset) >>> 0 : addressFrom(rule.expression, state);
      return address === undefined ? undefined : state.readWord(address);
    };
    const pc = restore(REGISTER_EIP);
    const registers = Array.from({ length: REGISTER_EIP }, (_, r) => (r === REGISTER_ESP ? cfa : restore(r)));
    return pc === undefined ? undefined : { pc, isCaller: true, registers, readWord: state.readWord };
  }

  private rowAt(address: number): Row {
    const known = this.rows.get(address);
    if (known) return known;
    const description = this.descriptions.find((candidate) => covers(candidate, address));
    if (!description) return STANDARD_FRAME;
    const { common, instructions, start } = description;
    const initial = run(common.instructions, common, { cfa: STANDARD_FRAME.cfa, rules: [] }, Infinity);
    const row = run(instructions, common, initial, address - start);
    this.rows.set(address, row);
    return row;
  }
}

function addressFrom(expression: ByteReader, state: FrameState): number | undefined {
  const where = locate(expression.at(expression.offset), state);
  return where && "address" in where ? where.address : undefined;
}

function cfaOf({ cfa }: Row, state: FrameState): number | undefined {
  if (cfa.expression) return addressFrom(cfa.expression, state);
  const base = state.registers[cfa.register];
  return base === undefined ? undefined : (base + cfa.offset) >>> 0;
}

/** `ehAddress` is the section's address if it is .eh_frame, which identifies entries and addresses differently. */
function readDescriptions(reader: ByteReader, ehAddress: number | undefined): Description[] {
  const descriptions: Description[] = [];
  const commons = new Map<number, Common>();
  while (!reader.atEnd) {
    const offset = reader.offset;
    const entry = measuredPart(reader);
    if (entry.atEnd) continue;
    const id = entry.u32();
    if (id === (ehAddress === undefined ? 0xffffffff : 0)) {
      commons.set(offset, readCommon(entry));
      continue;
    }
    const common = commons.get(ehAddress === undefined ? id : offset + 4 - id) ?? entry.damaged("its CIE is missing");
    const base = common.relativeAddresses ? (ehAddress ?? 0) + entry.offset : 0;
    const start = (base + entry.u32()) >>> 0;
    const end = start + entry.u32();
    if (common.augmented) entry.skip(entry.uleb());
    descriptions.push({ start, end, common, instructions: entry });
  }
  return descriptions;
}

const ENCODING_RELATIVE = 0x10;

function readCommon(reader: ByteReader): Common {
  const version = reader.u8();
  const augmentation = reader.cString();
  if (version >= 4) reader.skip(2); // the sizes of an address and a segment selector
  const codeAlignment = reader.uleb();
  const dataAlignment = reader.sleb();
  reader.uleb(); // the column of the return address, which on the i386 is always that of eip
  const augmented = augmentation.startsWith("z");
  const data = reader.window(augmented ? reader.uleb() : 0);
  let relativeAddresses = false;
  for (const letter of augmented ? augmentation : "") {
    if (letter === "R") relativeAddresses = (data.u8() & 0x70) === ENCODING_RELATIVE;
    else data.skip(letter === "P" ? 5 : letter === "L" ? 1 : 0);
  }
  return { codeAlignment, dataAlignment, augmented, relativeAddresses, instructions: reader };
}

/** The row that holds `distance` bytes into the function. */
function run(instructions: ByteReader, { codeAlignment, dataAlignment }: Common, initial: Row, distance: number): Row {
  const reader = instructions.at(instructions.offset);
  const remembered: Row[] = [];
  let { cfa, rules } = initial;
  const setRule = (register: number, rule: Rule | undefined) => {
    if (register > REGISTER_EIP) return;
    rules = rules.slice();
    rules[register] = rule;
  };
  const restore = (register: number) => setRule(register, initial.rules[register]);
  const block = () => reader.window(reader.uleb());

  for (let reached = 0; !reader.atEnd && reached * codeAlignment <= distance; ) {
    const byte = reader.u8();
    const op = byte & 0xc0 || byte;
    const operand = byte & 0x3f;
    if (op === Cfa.advance_loc) reached += operand;
    else if (op === Cfa.advance_loc1) reached += reader.u8();
    else if (op === Cfa.advance_loc2) reached += reader.u16();
    else if (op === Cfa.advance_loc4) reached += reader.u32();
    else if (op === Cfa.def_cfa) cfa = { register: reader.uleb(), offset: reader.uleb() };
    else if (op === Cfa.def_cfa_sf) cfa = { register: reader.uleb(), offset: reader.sleb() * dataAlignment };
    else if (op === Cfa.def_cfa_register) cfa = { register: reader.uleb(), offset: cfa.offset };
    else if (op === Cfa.def_cfa_offset) cfa = { register: cfa.register, offset: reader.uleb() };
    else if (op === Cfa.def_cfa_offset_sf) cfa = { register: cfa.register, offset: reader.sleb() * dataAlignment };
    else if (op === Cfa.def_cfa_expression) cfa = { ...cfa, expression: block() };
    else if (op === Cfa.offset) setRule(operand, { offset: reader.uleb() * dataAlignment });
    else if (op === Cfa.offset_extended) setRule(reader.uleb(), { offset: reader.uleb() * dataAlignment });
    else if (op === Cfa.offset_extended_sf) setRule(reader.uleb(), { offset: reader.sleb() * dataAlignment });
    else if (op === Cfa.register) setRule(reader.uleb(), { register: reader.uleb() });
    else if (op === Cfa.expression) setRule(reader.uleb(), { expression: block() });
    else if (op === Cfa.undefined) setRule(reader.uleb(), "lost");
    else if (op === Cfa.same_value) setRule(reader.uleb(), undefined);
    else if (op === Cfa.restore) restore(operand);
    else if (op === Cfa.restore_extended) restore(reader.uleb());
    else if (op === Cfa.remember_state) remembered.push({ cfa, rules });
    else if (op === Cfa.restore_state) ({ cfa, rules } = remembered.pop() ?? reader.damaged("no state is remembered"));
    else if (op === Cfa.GNU_args_size) reader.uleb();
    else if (op !== Cfa.nop) reader.damaged(`frame instruction ${op} is not supported`);
  }
  return { cfa, rules };
}
