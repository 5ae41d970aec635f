// Running under `ulimit -v`, as on many shared course servers.

import { Shortage } from "../../api/index.js";
import {
  machineAddressSpace,
  mappingLimits,
  NO_GUARDS_FLAG,
  SPARE_ADDRESS_SPACE,
  THREAD_ADDRESS_SPACE,
  usesGuards,
} from "../../api/node/index.js";

/** From here up, a few machines fit even with the 10 GB that Node reserves around each. */
const AMPLE = 128 * 2 ** 30;

const FORWARDED = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;

/**
 * Called before a command that makes machines of up to `cpus` CPUs or, without `cpus`, only builds. Under a tight limit
 * it runs the whole command again in a Node that reserves less, and exits as that does. Throws `Shortage` if the
 * command cannot fit even so.
 */
export async function fitAddressSpace(cpus: number | undefined): Promise<void> {
  const limits = mappingLimits();
  if (limits.every(({ bytes }) => bytes >= AMPLE)) return;
  if (usesGuards()) await relaunch(NO_GUARDS_FLAG);
  const [{ bytes, free }] = limits;
  const machine = cpus === undefined ? 0 : machineAddressSpace(cpus);
  const missing = machine + THREAD_ADDRESS_SPACE + SPARE_ADDRESS_SPACE - free;
  if (missing <= 0) return;
  // Rounded up, with room for a worker's share to be judged again after the build.
  const enough = Math.ceil((bytes + missing + SPARE_ADDRESS_SPACE) / 1024 / 100_000) * 100_000;
  throw new Shortage(`this command needs a limit of about ${enough} KB, most of it reserved and never used`);
}

async function relaunch(flag: string): Promise<never> {
  const { spawn } = await import("node:child_process");
  const child = spawn(process.execPath, [...process.execArgv, flag, ...process.argv.slice(1)], {
    stdio: "inherit",
    // The C library would reserve 64 MB more for each thread.
    env: { MALLOC_ARENA_MAX: "2", ...process.env },
  });
  for (const signal of FORWARDED) process.on(signal, () => child.kill(signal));
  return new Promise((_, reject) => {
    child.on("error", ({ message }) => reject(new Shortage(`the host refused a second process (${message})`)));
    child.on("exit", (code, signal) => {
      if (signal !== null) process.removeAllListeners(signal).kill(process.pid, signal);
      process.exit(code ?? 1);
    });
  });
}
