// Runs fuzz.c under one seed after another, counts its calls, and verifies the disk that each run leaves.

import { join } from "node:path";
import { BootCache } from "../../api/machine/boot-cache.js";
import { beginSchedule } from "../../api/machine/schedule.js";
import { PACKAGE_ROOT } from "../../api/node/index.js";
import { Volume, verify } from "../../formats/disk/index.js";
import { BoundedOutput } from "../../grader/output.js";
import { describeOutcome } from "../../inspector/index.js";

export const FUZZ_PROGRAM = join(PACKAGE_ROOT, "tests", "soak", "fuzz.c");

/** As in fuzz.c. */
const MARK = 0x46555a5a;
const SYSTEM_CALL_VECTOR = 64;
const CPU_COUNTS = [2, 4, 1, 8];
/** In guest seconds: longer than the program's own patience, so that it can say what it waited for. */
const TIMEOUT = 40;

export interface FuzzRun {
  readonly seed: number;
  readonly cpus: number;
  /** How many random calls were made. */
  readonly calls: number;
  /** A panic, a hang, a leak, or damage to the disk. */
  readonly problems: readonly string[];
  readonly output: string;
}

/** The file system must hold the program. Never ends. A seed alone decides its run. */
export function* fuzzRuns(bootDisk: Uint8Array, fileSystem: Uint8Array, firstSeed: number): Generator<FuzzRun> {
  const rigs: BootCache[] = [];
  for (let seed = firstSeed; ; seed++) {
    const cpus = CPU_COUNTS[seed % CPU_COUNTS.length];
    rigs[cpus] ??= new BootCache(bootDisk, fileSystem, cpus);
    const { session, disk } = rigs[cpus];
    rigs[cpus].boot(fileSystem);
    beginSchedule(session.machine, seed);
    let calls = 0;
    const notify = (cpu: number): void => {
      if (session.machine.registers(cpu).edx === MARK) calls++;
    };
    const stopCounting = session.machine.observe({ softwareInterrupt: { vector: SYSTEM_CALL_VECTOR, notify } });
    const printed = new BoundedOutput();
    const outcome = session.run(`fuzz ${seed}`, { timeout: TIMEOUT, onOutput: printed.add });
    const output = printed.text;
    stopCounting();

    // A thread that starts at a wild address may meet a floating-point instruction. The kernel kills it, as it should.
    const ended = outcome.kind === "done" || outcome.kind === "unsupported";
    const failure = ended && output.endsWith("TEST PASSED\n") ? [] : [`it did not pass: ${describeOutcome(outcome)}`];
    const { problems, orphans } = verify(Volume.open("the disk", disk.bytes));
    const leaks = orphans.map((inode) => `inode ${inode} has no name and was not freed`);
    yield { seed, cpus, calls, output, problems: [...failure, ...problems, ...leaks] };
  }
}
