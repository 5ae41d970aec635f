// Instructions that raise, mask or return from interrupts, and those whose only effect is an exception.

import { describeUnsupported } from "../../../formats/i386/index.js";
import { Flag, Word } from "../../memory/index.js";
import type { Core } from "../core.js";
import { interruptReturn } from "../far-transfers.js";
import { Exception, generalProtection, invalidOpcode, Unsupported, Vector } from "../faults.js";
import { hasIoPrivilege, loadFlags, setFlags, signExtend } from "../flags.js";
import { enterHandler, type Source } from "../interrupts.js";
import type { Handler, Handlers } from "./handler.js";
import { CR0_EM, CR0_MP, CR0_TS, requireKernel } from "./system.js";

const { EFLAGS, CR0 } = Word;

function interrupt(core: Core, vector: number, source: Source): void {
  enterHandler(core, vector, source);
  core.singleStep = false;
}

function requireIoPrivilege(core: Core): void {
  if (!hasIoPrivilege(core.state)) throw generalProtection();
}

const invalid: Handler = () => {
  throw invalidOpcode();
};

const refused: Handler = () => {
  throw generalProtection();
};

export const traps = {
  int(core, { a: { value: vector } }) {
    if (core.observers.softwareInterrupt?.vector === vector) core.noteSystemCall();
    interrupt(core, vector, "software");
  },
  int1: (core) => interrupt(core, Vector.DEBUG, "hardware"),
  int3: (core) => interrupt(core, Vector.BREAKPOINT, "software"),
  into(core) {
    if (core.state[EFLAGS] & Flag.OF) interrupt(core, Vector.OVERFLOW, "software");
  },
  iret: (core, { operandSize }) => core.atomically(() => interruptReturn(core, operandSize)),
  bound(core, { a, b }) {
    const { size } = a;
    const at = core.offset(b);
    const lower = signExtend(core.read(b.segment, at, size), size);
    const upper = signExtend(core.read(b.segment, (at + size) & core.addressMask, size), size);
    const index = signExtend(core.get(a), size);
    if (index < lower || index > upper) throw new Exception(Vector.BOUND_RANGE);
  },

  cli(core) {
    requireIoPrivilege(core);
    setFlags(core.state, Flag.IF, 0);
  },
  sti(core) {
    requireIoPrivilege(core);
    if (!(core.state[EFLAGS] & Flag.IF)) core.state[Word.INTERRUPT_SHADOW] = 1;
    setFlags(core.state, Flag.IF, Flag.IF);
  },
  popf: (core, { operandSize }) => loadFlags(core.state, core.pop(operandSize), operandSize),
  hlt(core) {
    requireKernel(core);
    core.activity = "halted";
  },

  ud2: invalid,
  invalid,
  // Nothing enters system-management mode.
  rsm: invalid,
  rdpmc(core) {
    requireKernel(core);
    throw new Unsupported("reading performance counters (rdpmc)");
  },
  tooLong: refused,

  truncated: refused,

  fwait({ state }) {
    if (state[CR0] & CR0_MP && state[CR0] & CR0_TS) throw new Exception(Vector.NO_COPROCESSOR);
  },
  x87({ state }, instruction) {
    if (state[CR0] & (CR0_EM | CR0_TS)) throw new Exception(Vector.NO_COPROCESSOR);
    throw new Unsupported(describeUnsupported(instruction));
  },
  simd(_core, instruction) {
    throw new Unsupported(describeUnsupported(instruction));
  },
} satisfies Handlers;
