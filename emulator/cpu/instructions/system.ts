// Control and debug registers, and what the processor says about itself.

import { CR0_PE, CR0_PG, CR0_WP, CR4_PSE, Word } from "../../memory/index.js";
import type { Core } from "../core.js";
import { generalProtection, Unsupported } from "../faults.js";
import type { Handlers } from "./handler.js";

const { EAX, ECX, EDX, EBX, CR0, CR2, CR3, CR4, DEBUG } = Word;

export const CR0_MP = 0x2;
export const CR0_EM = 0x4;
export const CR0_TS = 0x8;
const CR0_ET = 0x10;
const CR0_NE = 0x20;
const CR0_AM = 0x40000;
const CR0_CACHE_BITS = 0x60000000;
const CR0_STATUS_WORD = CR0_PE | CR0_MP | CR0_EM | CR0_TS;
const CR0_BITS = CR0_STATUS_WORD | CR0_NE | CR0_WP | CR0_CACHE_BITS | CR0_PG;
export const CR0_AT_RESET = CR0_CACHE_BITS | CR0_ET;

const CR4_TSD = 0x4;
/** Accepted, although a load of CR3 flushes global pages too, as a TLB always may. */
const CR4_PGE = 0x80;
/** Accepted, since they only enable events that never happen: I/O breakpoints and machine checks. */
const CR4_DE_AND_MCE = 0x48;
const CR4_FEATURES: readonly (readonly [bits: number, name: string])[] = [
  [0x20, "PAE or 64-bit paging (CR4.PAE)"],
  [0x600, "SSE (CR4.OSFXSR and CR4.OSXMMEXCPT)"],
  [0x100, "reading performance counters (CR4.PCE)"],
  [0x300000, "SMEP or SMAP protection (CR4.SMEP and CR4.SMAP)"],
];

export const DR6_SINGLE_STEP = 0x4000;
export const DR6_AT_RESET = 0xffff0ff0 | 0;
export const DR7_AT_RESET = 0x400;
const DR7_ENABLES = 0x20ff;

/** Family 6, model 6, stepping 3, as in QEMU. On the first models of the family, the bit for `sysenter` means nothing. */
export const SIGNATURE = 0x663;
const FEATURES = { pse: 1 << 3, tsc: 1 << 4, msr: 1 << 5, cx8: 1 << 8, apic: 1 << 9, sep: 1 << 11, cmov: 1 << 15 };
const VENDOR = "xv6ts x86CPU";

/** By the number of a control register. The decoder refuses CR1. */
const CONTROL_WORDS = [CR0, -1, CR2, CR3, CR4];

export function requireKernel(core: Core): void {
  if (core.privilege !== 0) throw generalProtection();
}

function setCr0({ state, mmu }: Core, value: number): void {
  if (value & CR0_PG && !(value & CR0_PE)) throw generalProtection();
  if (value & CR0_AM) throw new Unsupported("alignment checking (CR0.AM)");
  if ((state[CR0] ^ value) & (CR0_PG | CR0_WP)) mmu.flush();
  state[CR0] = (value & CR0_BITS) | CR0_ET;
}

function setControl(core: Core, word: number, value: number): void {
  if (word === CR0) {
    setCr0(core, value);
    return;
  }
  const unknown = word === CR4 ? value & ~(CR4_TSD | CR4_PSE | CR4_PGE | CR4_DE_AND_MCE) : 0;
  if (unknown !== 0) {
    const name = CR4_FEATURES.find(([bits]) => unknown & bits)?.[1];
    throw new Unsupported(name ?? `setting CR4 bits 0x${(unknown >>> 0).toString(16)}`);
  }
  if (word !== CR2) core.mmu.flush();
  if (word === CR3 && core.state[CR3] !== (value | 0)) core.state[Word.SPACE_CHANGES]++;
  core.state[word] = value;
}

/** DR4 and DR5 are other names for DR6 and DR7. */
const debugWord = (number: number): number => DEBUG + (number === 4 || number === 5 ? number + 2 : number);

export function readTimeStamp(core: Core): void {
  const time = core.bus.timeStamp?.() ?? core.instructions;
  core.state[EAX] = time;
  core.state[EDX] = time / 2 ** 32;
}

function vendorWord(index: number): number {
  return [...VENDOR.slice(4 * index, 4 * index + 4)].reduceRight(
    (word, letter) => (word << 8) | letter.charCodeAt(0),
    0,
  );
}

export const system = {
  movFromControl(core, { a, b }) {
    requireKernel(core);
    core.set(a, core.state[CONTROL_WORDS[b.register]]);
  },
  movToControl(core, { a, b }) {
    requireKernel(core);
    setControl(core, CONTROL_WORDS[a.register], core.get(b));
  },
  smsw: (core, { a }) => core.set(a, core.state[CR0]),
  /** Can enter protected mode, but not leave it. */
  lmsw(core, { a }) {
    requireKernel(core);
    core.setBits(CR0, CR0_STATUS_WORD, core.get(a) | (core.state[CR0] & CR0_PE));
  },
  clts(core) {
    requireKernel(core);
    core.state[CR0] &= ~CR0_TS;
  },
  invlpg(core, { a }) {
    requireKernel(core);
    core.mmu.invalidate((core.base(a.segment) + core.offset(a)) | 0);
  },
  // There are no caches to empty.
  invd: requireKernel,
  wbinvd: requireKernel,

  movFromDebug(core, { a, b }) {
    requireKernel(core);
    core.set(a, core.state[debugWord(b.register)]);
  },
  movToDebug(core, { a, b }) {
    requireKernel(core);
    const word = debugWord(a.register);
    if (word === DEBUG + 7 && core.get(b) & DR7_ENABLES) throw new Unsupported("hardware breakpoints (DR7)");
    core.state[word] = core.get(b);
  },

  rdtsc(core) {
    if (core.state[CR4] & CR4_TSD) requireKernel(core);
    readTimeStamp(core);
  },
  /** Leaf 1 is the last, and so answers for all that follow. */
  cpuid({ state, mmu }) {
    const features = Object.values(FEATURES).reduce((all, feature) => all | feature);
    [state[EAX], state[EBX], state[EDX], state[ECX]] =
      state[EAX] === 0 ? [1, vendorWord(0), vendorWord(1), vendorWord(2)] : [SIGNATURE, mmu.cpu << 24, features, 0];
  },
} satisfies Handlers;
