// Preloaded into an xv6ts process to interrupt it at an exact point: just before its Nth change to the host's files.
// INTERRUPT is JSON: { at } kills the process, and { at, run } runs another xv6ts to its end and then goes on.
// Each change is also named on standard error, so that a test can see how many there are.

const fs = require("node:fs");
const { spawnSync } = require("node:child_process");

const { at, run } = JSON.parse(process.env.INTERRUPT);
const { writeSync } = fs;
let count = 0;
let inside = false;

for (const name of ["writeSync", "writeFileSync", "renameSync", "rmSync"]) {
  const original = fs[name];
  fs[name] = (target, ...rest) => {
    if (inside || target === 1 || target === 2) return original(target, ...rest);
    inside = true;
    try {
      writeSync(2, `change: ${name} ${target}\n`);
      if (++count === at)
        interrupt(() => name === "writeFileSync" && original(target, rest[0].slice(0, rest[0].length / 2)));
      return original(target, ...rest);
    } finally {
      inside = false;
    }
  };
}
require("node:module").syncBuiltinESMExports();

function interrupt(writeHalf) {
  if (run === undefined) {
    writeHalf();
    process.kill(process.pid, "SIGKILL");
  }
  const { status, stdout, stderr } = spawnSync(process.execPath, [process.argv[1], ...run], { encoding: "utf8" });
  writeSync(2, `other: ${JSON.stringify({ status, stdout, stderr })}\n`);
}
