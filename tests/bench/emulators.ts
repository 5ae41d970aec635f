// How each emulator is started on a pair of images. Each gets a fresh copy of the file system.

import { copyFileSync, mkdtempSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../api/node/index.js";
import { qemuArguments } from "../support/qemu.js";
import type { Images, Setting } from "./benchmark.js";
import type { Launch } from "./guest.js";
import { systemArguments, timeXv6ts } from "./host.js";

/** The system that is measured, with `programs` added, built by `xv6ts build` in the round's folder. */
export function ourImages(setting: Setting, programs: readonly string[] = []): Images {
  timeXv6ts(setting, ["build", ...systemArguments(setting), ...programs], /are up to date/);
  return { bootDisk: join(setting.folder, "build", "xv6.img"), fileSystem: join(setting.folder, "build", "fs.img") };
}

function copyOfDisk({ folder }: Setting, { fileSystem }: Images): string {
  const copy = join(mkdtempSync(join(folder, "disk-")), "fs.img");
  copyFileSync(fileSystem, copy);
  return copy;
}

export function xv6ts(setting: Setting, images: Images, cpus: number): Launch {
  const disks = ["--image", images.bootDisk, "--disk", copyOfDisk(setting, images)];
  const args = [setting.cli, "run", ...disks, "--cpus", String(cpus), "--seed", setting.seed];
  return { name: "xv6ts", command: process.execPath, args, batch: true };
}

/**
 * The file system is a raw file that QEMU never flushes, which is its fastest disk. With several CPUs, QEMU gives each
 * a host thread unless `oneThread` is set.
 */
export function qemu(setting: Setting, images: Images, cpus: number, oneThread = false): Launch {
  const args = qemuArguments(images.bootDisk, copyOfDisk(setting, images), cpus).map((argument) =>
    argument.replace(/(?<=index=1,.*)snapshot=on$/, "cache=unsafe"),
  );
  return {
    name: oneThread ? "QEMU, one thread" : "QEMU",
    command: "qemu-system-i386",
    args: [...args, "-accel", oneThread ? "tcg,thread=single" : "tcg"],
  };
}

/** v86 has one CPU, and keeps both disks in memory. */
export function v86({ bootDisk, fileSystem }: Images): Launch {
  const script = join(PACKAGE_ROOT, "tests", "bench", "v86-console.mjs");
  return { name: "v86", command: process.execPath, args: [script, bootDisk, fileSystem] };
}
