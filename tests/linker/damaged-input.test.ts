// Whatever is done to a file, the result is an answer or a diagnostic. Each test also checks that both occur.

import { expect, test } from "vitest";
import { readDebugInfo } from "../../formats/dwarf/index.js";
import { extractBinary, strip, writeArchive } from "../../formats/elf/index.js";
import { link } from "../../linker/index.js";
import { askEverything, mutate, seedCount, survey } from "../support/damage.js";
import { sampleExecutable, sampleObject } from "../support/debug-sample.js";
import { object, script } from "../support/linking.js";

const SEEDS = seedCount(400);
const sample = sampleObject();
const executable = sampleExecutable();

function expectBothOutcomes(action: (seed: number) => unknown) {
  const { accepted, refused } = survey(SEEDS, action);
  expect(Math.min(accepted, refused)).toBeGreaterThan(SEEDS / 20);
}

test.each([false, true])("damaged objects are linked or refused (-r: %s)", (relocatable) => {
  expectBothOutcomes((seed) => link([{ name: "a.o", bytes: mutate(sample, seed) }], { relocatable }));
});

test("damaged archives are linked or refused", () => {
  const archive = writeArchive([{ name: "a rather long name.o", bytes: sample }, object("b.o", ".globl b\nb:")]);
  expectBothOutcomes((seed) => link([{ name: "lib.a", bytes: mutate(archive, seed, 0, 400) }]));
});

test("damaged executables and objects are stripped or refused", () => {
  expectBothOutcomes((seed) => extractBinary(strip(mutate(seed % 2 ? executable : sample, seed), "a", "debug"), "a"));
});

test("damaged debug information is read or refused", () => {
  const addresses = Array.from({ length: 12 }, (_, i) => 0x08048000 + 4 * i);
  const afterData = 0x2010;
  expectBothOutcomes((seed) => askEverything(readDebugInfo(mutate(executable, seed, afterData), "a"), addresses));
});

test("damaged scripts are run or refused", () => {
  const text = new TextEncoder().encode(`ENTRY(main) /* a comment that takes any damage without complaint */
    SECTIONS { . = 0x1000; .text : AT(16) { KEEP(*(SORT(.text*))) } PROVIDE(e = ALIGN(8) - 1); size = SIZEOF(.data);
    .data : ALIGN(4) { a.o(.data) LONG(size ? e : 2) . += 4; } = 1 /DISCARD/ : { *(.debug_[a-z]*) } }`);
  expectBothOutcomes((seed) =>
    link([{ name: "a.o", bytes: sample }], { script: script(new TextDecoder().decode(mutate(text, seed))) }),
  );
});
