// Writes .debug_frame or .eh_frame, from which a debugger finds the caller at any instruction (DWARF 4, section 6.4).

import { Cfa, REGISTER_EIP, REGISTER_ESP } from "../../formats/dwarf/index.js";
import { minus } from "../statement.js";
import type { DebugFunction, FrameRow } from "./description.js";
import { SectionWriter } from "./emit.js";

const COMMON_ENTRY_ID = 0xffffffff;
/** Offsets of saved registers are stored divided by this. */
const DATA_ALIGNMENT = -4;
const ON_ENTRY = { cfa: { register: REGISTER_ESP, offset: 4 }, saved: [] };

/** The `loaded` form, .eh_frame, differs in how its common entry is marked and referred to. */
export function writeFrames(functions: readonly DebugFunction[], loaded: boolean): SectionWriter {
  const out = new SectionWriter(loaded ? ".eh_frame" : ".debug_frame", loaded);
  entry(out, () => {
    out
      .u32(loaded ? 0 : COMMON_ENTRY_ID)
      .u8(1)
      .cString(""); // version, augmentation
    out.uleb(1).sleb(DATA_ALIGNMENT).u8(REGISTER_EIP);
    out.u8(Cfa.def_cfa).uleb(ON_ENTRY.cfa.register).uleb(ON_ENTRY.cfa.offset);
    out.u8(Cfa.offset | REGISTER_EIP).uleb(1);
  });
  for (const { start, end, frame } of functions) {
    entry(out, () => {
      (loaded ? out.u32(out.length) : out.word(out.start)).word(start).word(minus(end, start));
      let previous: FrameRow = { label: start, ...ON_ENTRY };
      for (const row of frame) {
        writeChanges(out, previous, row);
        previous = row;
      }
    });
  }
  return out;
}

function entry(out: SectionWriter, writeContents: () => void): void {
  out.measured(4, () => {
    writeContents();
    while (out.length % 4 !== 0) out.u8(Cfa.nop);
  });
}

function writeChanges(out: SectionWriter, from: FrameRow, { label, cfa, saved }: FrameRow): void {
  if (label !== from.label) out.u8(Cfa.advance_loc4).word(minus(label, from.label));
  if (cfa.register !== from.cfa.register || cfa.offset !== from.cfa.offset) {
    out.u8(Cfa.def_cfa).uleb(cfa.register).uleb(cfa.offset);
  }
  for (const { register } of from.saved) {
    if (!saved.some((now) => now.register === register)) out.u8(Cfa.restore | register);
  }
  for (const { register, offset } of saved) {
    if (from.saved.some((before) => before.register === register && before.offset === offset)) continue;
    out.u8(Cfa.offset | register).uleb(offset / DATA_ALIGNMENT);
  }
}
