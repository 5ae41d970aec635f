// The model-specific registers, and the fast system calls that three of them set up (Intel SDM volume 3, 5.8.7).

import { Flag, Segment, Word } from "../../memory/index.js";
import { type Core, PrivateWord } from "../core.js";
import { Attribute } from "../descriptors.js";
import { generalProtection, Unsupported } from "../faults.js";
import type { Handlers } from "./handler.js";
import { readTimeStamp, requireKernel } from "./system.js";

const { EAX, ECX, EDX, ESP, EIP, EFLAGS } = Word;

const MSR_TIME_STAMP = 0x10;
const MSR_APIC_BASE = 0x1b;
/** The registers that only hold what is written, by number. */
const STORED_MSRS: ReadonlyMap<number, number> = new Map([
  [0x174, PrivateWord.SYSENTER_CS],
  [0x175, PrivateWord.SYSENTER_ESP],
  [0x176, PrivateWord.SYSENTER_EIP],
]);

const APIC_BASE_ENABLED = 0xfee00800 | 0;
const APIC_BOOT_PROCESSOR = 0x100;

const { PRESENT, NOT_SYSTEM, WRITABLE, ACCESSED, BIG, GRANULAR, CODE } = Attribute;
const FLAT_DATA = PRESENT | NOT_SYSTEM | WRITABLE | ACCESSED | BIG | GRANULAR;

function apicBase(core: Core): number {
  return APIC_BASE_ENABLED | (core.mmu.cpu === 0 ? APIC_BOOT_PROCESSOR : 0);
}

/** The kernel's code selector. The other three segments must follow it in the GDT, which is not read. */
function kernelCodeSelector(core: Core): number {
  const selector = core.state[PrivateWord.SYSENTER_CS] & 0xfffc;
  if (!core.protectedMode || selector === 0) throw generalProtection();
  return selector;
}

function enterFlatSegments(core: Core, codeSelector: number, level: number, eip: number, esp: number): void {
  const attributes = FLAT_DATA | (level << 13);
  core.privilege = level;
  core.setSegment(Segment.CS, (codeSelector & 0xfffc) | level, 0, -1, attributes | CODE);
  core.setSegment(Segment.SS, ((codeSelector + 8) & 0xfffc) | level, 0, -1, attributes);
  core.state[EIP] = eip;
  core.state[ESP] = esp;
}

/** As in QEMU, a register that is not there reads as zero and ignores writes, where a real processor would fault. */
export const modelSpecific = {
  rdmsr(core) {
    const { state } = core;
    requireKernel(core);
    const word = STORED_MSRS.get(state[ECX]);
    if (state[ECX] === MSR_TIME_STAMP) readTimeStamp(core);
    else if (state[ECX] === MSR_APIC_BASE) [state[EAX], state[EDX]] = [apicBase(core), 0];
    else if (word !== undefined) [state[EAX], state[EDX]] = [state[word], 0];
    else {
      core.bus.missingMsr?.(state[ECX] >>> 0);
      state[EAX] = state[EDX] = 0;
    }
  },
  wrmsr(core) {
    const { state } = core;
    requireKernel(core);
    const word = STORED_MSRS.get(state[ECX]);
    if (word !== undefined) state[word] = word === PrivateWord.SYSENTER_CS ? state[EAX] & 0xffff : state[EAX];
    else if (state[ECX] === MSR_TIME_STAMP) throw new Unsupported("setting the time-stamp counter");
    else if (state[ECX] !== MSR_APIC_BASE) core.bus.missingMsr?.(state[ECX] >>> 0);
    else if ((state[EAX] ^ apicBase(core)) & ~APIC_BOOT_PROCESSOR || state[EDX] !== 0) {
      throw new Unsupported("moving or disabling the local APIC");
    }
  },
  sysenter(core) {
    const { state } = core;
    const selector = kernelCodeSelector(core);
    core.noteSystemCall();
    state[EFLAGS] &= ~Flag.IF;
    enterFlatSegments(core, selector, 0, state[PrivateWord.SYSENTER_EIP], state[PrivateWord.SYSENTER_ESP]);
  },
  sysexit(core) {
    requireKernel(core);
    enterFlatSegments(core, kernelCodeSelector(core) + 16, 3, core.state[EDX], core.state[ECX]);
  },
} satisfies Handlers;
