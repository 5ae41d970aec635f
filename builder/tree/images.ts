// Does what `make qemu` does, up to the moment that QEMU would start, and collects the disks.

import { fail, type InputError, type Location } from "../../formats/source/index.js";
import * as posix from "../host/posix.js";
import { defaultGoals, firstMakefile } from "../make/make.js";
import type { Makefile } from "../make/makefile.js";
import { wordsOf } from "../make/text.js";
import { Updater } from "../make/updater.js";
import type { TreeContext } from "../shell/commands/index.js";
import { QemuStart } from "../shell/commands/qemu.js";
import type { Hardware } from "../system/hardware.js";
import { recoverable } from "./budget.js";
import { resolvePath, shown } from "./file-system.js";
import { parseQemuOptions } from "./qemu-options.js";

const IMAGES = ["xv6.img", "fs.img"];
const RUN_GOALS = ["qemu", "qemu-nox"];

export interface Images {
  /** The paths of the boot disk and the file system. */
  readonly paths: readonly string[];
  readonly hardware: Hardware;
}

/** `read` starts a new run of make with these goals. */
export function makeImages(context: TreeContext, read: (goals: readonly string[]) => Makefile): Images {
  const make = read(RUN_GOALS.slice(0, 1));
  try {
    return new ImageMaker(context, make).images();
  } catch (error) {
    recoverable(error);
    if (defaultGoals(make).every((goal) => [...IMAGES, ...RUN_GOALS].includes(posix.basename(goal)))) throw error;
  }
  // Some trees need a plain `make` first, for example to make a folder. What is still wrong then shows again.
  const plain = read([]);
  failureOf(() => new Updater(plain).update(defaultGoals(plain), firstMakefile(plain)));
  return new ImageMaker(context, read(RUN_GOALS.slice(0, 1))).images();
}

class ImageMaker {
  /** One for all goals, so that a target that has failed is not tried again with other variables. */
  private readonly updater: Updater;

  constructor(
    private readonly context: TreeContext,
    private readonly make: Makefile,
  ) {
    this.updater = new Updater(make);
  }

  images(): Images {
    const { start: started, failure } = this.runQemuGoal();
    const start = started ?? this.usualStart();
    const drives = Array.from(start?.options.drives ?? [], (name) => start && name && resolvePath(start.folder, name));
    const fileSystemIndex = Math.max(
      1,
      drives.findIndex((path) => path && posix.basename(path) === IMAGES[1]),
    );
    const [boot, fileSystem] = [drives[0], drives[fileSystemIndex]];
    const given = started && boot && fileSystem ? [boot, fileSystem] : undefined;
    const paths = given ?? this.namedImages(drives, failure);
    this.bringUp(paths.filter((path) => !started || this.make.files.timeOf(path) === 0));
    if (failure !== undefined && started === undefined) {
      const [{ at, message }] = failure.diagnostics.filter(({ severity }) => severity === "error");
      const sequel = "So make qemu stops early here, and xv6ts makes only the disk images";
      this.context.warn({ severity: "warning", at, message: `${message}. ${sequel}` });
    }
    if (start === undefined) return { paths, hardware: {} };

    const { cpus, ramSize, kernel, differences } = start.options;
    const unused = kernel && `make qemu has QEMU load '${kernel}' (-kernel), but xv6ts boots ${shown(paths[0])}`;
    for (const message of [...differences, ...(unused ? [unused] : [])]) {
      this.context.warn({ severity: "note", at: start.at, message });
    }
    const extraDisks = drives
      .toSpliced(fileSystemIndex, 1)
      .slice(1)
      .map((path) => (path ? this.extraDisk(path, start.at) : undefined));
    return { paths, hardware: { cpus, ramSize, fileSystemIndex, extraDisks } };
  }

  private runQemuGoal(): { start?: QemuStart; failure?: InputError } {
    const { context, make, updater } = this;
    let failure: InputError | undefined;
    context.awaitsQemu = true;
    try {
      for (const goal of RUN_GOALS.filter((name) => make.rules.explicit.has(name))) {
        const failed = failureOf(() => updater.update([goal], firstMakefile(make)));
        failure ??= failed;
      }
      return { failure };
    } catch (error) {
      if (error instanceof QemuStart) return { start: error };
      throw error;
    } finally {
      context.awaitsQemu = false;
    }
  }

  /** For when no recipe gets as far as QEMU: xv6's Makefiles keep its options in QEMUOPTS. */
  private usualStart(): QemuStart | undefined {
    const { make } = this;
    if (make.globals.get("QEMUOPTS") === undefined) return undefined;
    const at = firstMakefile(make);
    const words = wordsOf(make.budget.at(at, () => make.expand("$(QEMUOPTS)")));
    return new QemuStart(parseQemuOptions(words), make.folder, at);
  }

  /** For a Makefile that does not give QEMU both disks. */
  private namedImages(drives: readonly (string | undefined)[], failure: InputError | undefined): string[] {
    const { make } = this;
    const candidates = [...[...make.rules.explicit.keys()].map((name) => make.path(name)), ...make.files.written()];
    return IMAGES.map((image, index) => {
      const named = candidates.filter((path) => posix.basename(path) === image);
      const found = named.find((path) => path === make.path(image)) ?? named[0];
      if (found === undefined && failure !== undefined) throw failure;
      return (
        found ?? drives[index] ?? fail("Makefile", `nothing here makes ${image}. Is this the top folder of an x86 xv6?`)
      );
    });
  }

  private bringUp(paths: readonly string[]): void {
    const { make } = this;
    const targets = [...make.rules.explicit.keys()];
    const goals = paths.map(
      (path) => targets.find((name) => make.path(name) === path) ?? posix.relative(make.folder, path),
    );
    this.updater.update(goals, firstMakefile(make));
  }

  /** The system may well run without it, so a disk that cannot be made is only a warning. */
  private extraDisk(path: string, at: Location | string): Uint8Array | undefined {
    const { files } = this.make;
    const failure = files.timeOf(path) === 0 ? failureOf(() => this.bringUp([path])) : undefined;
    const bytes = failure === undefined ? files.read(path) : undefined;
    if (bytes !== undefined) return bytes;
    const cause = failure?.diagnostics.findLast(({ severity }) => severity === "error")?.message;
    const message = `the system runs without the disk '${shown(path)}' that make qemu gives to QEMU`;
    this.context.warn({ severity: "warning", at, message: `${message}: ${cause ?? "its rule did not make the file"}` });
    return undefined;
  }
}

function failureOf(action: () => void): InputError | undefined {
  try {
    action();
    return undefined;
  } catch (error) {
    return recoverable(error);
  }
}
