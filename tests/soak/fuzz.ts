// `npm run test:fuzz [-- CALLS [FIRST-SEED]]`: random system calls, a million by default, until one does harm.

import { join } from "node:path";
import { allowV8Flags, nodeHost, PACKAGE_ROOT } from "../../api/node/index.js";
import { build } from "../../builder/index.js";
import { printable } from "../../formats/source/wording.js";
import { FUZZ_PROGRAM, fuzzRuns } from "./fuzzer.js";

const [wanted = 1_000_000, firstSeed = 0] = process.argv.slice(2).map(Number);
if (!Number.isInteger(wanted) || !Number.isInteger(firstSeed) || firstSeed < 0) {
  console.error("usage: npm run test:fuzz -- [CALLS [FIRST-SEED]]");
  process.exit(2);
}

const { bootDisk, fileSystem } = await build(nodeHost, {
  files: [FUZZ_PROGRAM],
  out: join(PACKAGE_ROOT, "build", "fuzz"),
});
allowV8Flags();
nodeHost.tune("jit");
let total = 0;
for (const { seed, cpus, calls, problems, output } of fuzzRuns(bootDisk, fileSystem, firstSeed)) {
  total += calls;
  if (problems.length > 0) {
    console.log(`${printable(output.slice(-2000))}\nSeed ${seed} on ${cpus} CPUs: ${problems.join("; ")}`);
    console.log(`replay: npm run test:fuzz -- 1 ${seed}`);
    process.exitCode = 1;
    break;
  }
  if (total < wanted) continue;
  console.log(`${total} calls with seeds ${firstSeed} to ${seed}: no panic, hang, leak or damage to the disk`);
  break;
}
