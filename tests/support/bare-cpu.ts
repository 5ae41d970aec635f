/** One CPU with RAM and no devices, put straight into flat 32-bit protected mode. */

import { type Bus, Cpu } from "../../emulator/cpu/index.js";
import { Jit } from "../../emulator/jit/index.js";
import { CR0_PE, PhysicalMemory, Segment, segmentWord, Word } from "../../emulator/memory/index.js";
import { CODE, type RandomProgram, RECORDS } from "./random-program.js";

/** Prepares a new CPU to run on one engine. */
export type Engine = (cpu: Cpu) => void;

export const ENGINES: Record<string, Engine> = {
  interpreter: () => {},
  jit: (cpu) => {
    cpu.accelerator = new Jit(cpu.mmu.memory, { hotCount: 1 }).accelerator(cpu.index);
  },
};

const EMPTY_BUS: Bus = { readPort: () => 0, writePort: () => {}, acknowledgeInterrupt: () => 0 };

/** In ring 0, with %cs 0x08, the other selectors 0x10, and no descriptor tables. */
export function flatCpu(eip: number, bus: Partial<Bus> = {}, ramSize = 16 << 20, cpus = 1) {
  const memory = new PhysicalMemory(ramSize, cpus);
  const cpu = new Cpu(memory, 0, { ...EMPTY_BUS, ...bus });
  cpu.reset(0, 0);
  cpu.state[Word.CR0] |= CR0_PE;
  for (let segment = 0; segment <= Segment.GS; segment++) {
    cpu.state.set(segment === Segment.CS ? [0x08, 0, -1, 0xc09b00] : [0x10, 0, -1, 0xc09300], segmentWord(segment, 0));
  }
  cpu.setRegisters({ eip });
  return { cpu, memory };
}

/** Runs a random program to its end, in runs of `slice` instructions. */
export function runRandomProgram(program: RandomProgram, engine: Engine, slice = 1_000_000) {
  const { cpu, memory } = flatCpu(program.entry);
  memory.writeBytes(CODE, program.code);
  memory.write(program.end, 1, 0xf4);
  engine(cpu);
  let stop = cpu.run(slice);
  while (stop.kind === "limit" && cpu.instructions < 100_000_000) stop = cpu.run(slice);
  if (stop.kind !== "halted") throw new Error(`the program did not finish: ${JSON.stringify(stop)}`);
  return { records: memory.readBytes(RECORDS, program.recordsSize), instructions: cpu.instructions };
}
