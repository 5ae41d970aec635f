// JIT_SEEDS=1000 (and JIT_FIRST_SEED) makes a long run of these.

import { expect, test } from "vitest";
import { ENGINES, runRandomProgram } from "../../support/bare-cpu.js";
import { Random } from "../../support/random-instructions.js";
import { describeRecords, randomProgram } from "../../support/random-program.js";
import { randomSystem } from "./random-system.js";
import { inRegions, Lockstep, program } from "./rig.js";

const first = Number(process.env.JIT_FIRST_SEED ?? 1);
const seeds = Array.from({ length: Number(process.env.JIT_SEEDS ?? 6) }, (_, i) => first + i);
const totals = { compiled: 0, all: 0 };

test.each(seeds.slice(0, seeds.length / 3))("random instructions give the interpreter's results (seed %i)", (seed) => {
  const code = randomProgram(seed, 40, 10);
  const [wanted, got] = [ENGINES.interpreter, ENGINES.jit].map((engine) => runRandomProgram(code, engine));
  expect(describeRecords(code, got.records, "all")).toEqual(describeRecords(code, wanted.records, "all"));
  expect(got.instructions).toBe(wanted.instructions);
});

/** Compares the engines after every run. With a `delay`, the stepper has that many instructions to itself. */
function runRandomSystem(seed: number, delay: number): Lockstep {
  const r = new Random(seed);
  const hostile = seed % 3 === 0;
  const options = { hotCount: r.pick([6, 20]), patience: 4, maxRegions: r.pick([40, 2000]), delay };
  const pair = new Lockstep(program(randomSystem(r, hostile)), options, 1 + (seed % 2));
  const snapshots = new Map();
  for (let round = 0; round < 1200; round++) {
    const [interrupt, stopOnSpin] = [r.below(6) === 0, r.below(4) === 0];
    pair.both((side) => {
      const { cpu, memory } = side;
      if (round === 300) snapshots.set(side, [memory.snapshot(), cpu.save()]);
      if (round === 700) {
        const [ram, registers] = snapshots.get(side);
        memory.restore(ram);
        cpu.restore(registers);
      }
      if (interrupt) cpu.setInterruptLine(true);
      cpu.stopOnSpin = stopOnSpin;
    });
    pair.run(1 + r.below(r.pick([4, 40, 400, 1500])));
    if (round % 300 === 299) pair.compareRam();
  }
  return pair;
}

test.each(seeds.slice(seeds.length / 2))("the stepper alone keeps up with the interpreter (seed %i)", (seed) => {
  const pair = runRandomSystem(seed, Number.POSITIVE_INFINITY);
  expect(pair.subject.counters.steppedInstructions).toBeGreaterThan(0);
});

test.each(seeds)("a random system is in the interpreter's state after every run (seed %i)", (seed) => {
  const pair = runRandomSystem(seed, 0);
  totals.compiled += inRegions(pair.subject.counters);
  totals.all += pair.instructions;
});

// A single system may spend its time rewriting itself, which keeps it in the interpreter.
test("generated code ran most of those systems' instructions", () => {
  expect(totals.compiled).toBeGreaterThan(totals.all / 2);
});
