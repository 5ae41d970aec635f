/** Random bytes run as code, under a kernel that answers each trap by going on at the next byte. */

import { createHash } from "node:crypto";
import { type Engine, flatCpu } from "./bare-cpu.js";
import { buildFlat, ORIGIN } from "./flat-program.js";
import { protectionKernel } from "./protection-kernel.js";
import { Random } from "./random-instructions.js";

const NOISE = 0x210000;
const NOISE_SIZE = 0x2000;

const REGISTERS = ["eax", "ecx", "edx", "ebx", "ebp", "esi", "edi"];
const ENTER = `
  ${REGISTERS.map((name, i) => `mov $${NOISE + 0x400 * i}, %${name}`).join(";")}
  mov $USTACK, %esp; jmp *DATA`;

const STARTS = {
  user: `call to_user; ${ENTER}`,
  kernel: ENTER,
  "real mode": `
    describe SPARE, ${ORIGIN}, 0xffff, 0x9a, 0; ljmp $SPARE, $1f - ${ORIGIN}
    .code16; 1: mov $0x10, %eax; mov %eax, %cr0; ljmp $0x7000, $0; .code32`,
};
export type Mode = keyof typeof STARTS;
export const MODES = Object.keys(STARTS) as Mode[];

const images = new Map<Mode, Uint8Array>();

function kernelFor(mode: Mode): Uint8Array {
  const kernel = `
    movl $${NOISE}, DATA; movl $again, NEXT
    again: mov $KSTACK, %esp; push $2; popf; incl DATA; andl $${NOISE + NOISE_SIZE - 1}, DATA; ${STARTS[mode]}`;
  if (!images.has(mode)) images.set(mode, buildFlat(protectionKernel([{ kernel }])).image);
  return images.get(mode) as Uint8Array;
}

/** All that the guest could tell afterwards. */
export function runRandomBytes(seed: number, mode: Mode, engine: Engine, count: number) {
  const r = new Random(seed);
  const noise = Uint8Array.from({ length: NOISE_SIZE }, () => r.below(256));
  const { cpu, memory } = flatCpu(ORIGIN, {}, 4 << 20);
  memory.writeBytes(ORIGIN, kernelFor(mode));
  memory.writeBytes(mode === "real mode" ? 0x70000 : NOISE, noise);
  engine(cpu);
  let stop = cpu.run(0);
  while (stop.kind === "limit" && cpu.instructions < count) stop = cpu.run(1 + r.below(500));
  const { instructions, userInstructions } = cpu;
  const ram = createHash("sha1").update(memory.readBytes(0, memory.ramSize)).digest("hex");
  return { stop, instructions, userInstructions, registers: cpu.registers(), ram };
}
