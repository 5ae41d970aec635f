// A machine that boots once and then serves any number of disks and runs.
//
// Nearly all of a boot passes before the kernel first reads its file system. A snapshot taken at that read fits any
// disk with the same superblock, so each test can have a disk of its own and still skip the boot. The few steps from
// there to the shell cost about as much as a snapshot, so only a disk that is booted a second time gets one at the prompt.

import type { Hardware } from "../../builder/index.js";
import { type Engine, Machine, MemoryDisk, sectorOf } from "../../emulator/index.js";
import { sameBytes } from "../../formats/source/index.js";
import { BoundedOutput } from "../../grader/index.js";
import { type Outcome, type SessionSnapshot, ShellSession, SystemView } from "../../inspector/index.js";
import { machineHardware } from "./hardware.js";
import { BOOT_SECONDS, BOOT_SEED } from "./schedule.js";

export interface BootResult {
  /** "done" if the shell is waiting. */
  readonly outcome: Outcome;
  readonly log: string;
}

interface Stage extends BootResult {
  readonly snapshot: SessionSnapshot;
}

class WatchedDisk extends MemoryDisk {
  onRead?: (sector: number) => void;

  override read(sector: number, into: Uint8Array): void {
    super.read(sector, into);
    this.onRead?.(sector);
  }
}

export class BootCache {
  readonly session: ShellSession;
  /** What the guest has made of its disk. */
  readonly disk: MemoryDisk;
  /** The sectors that the kernel had read by the first snapshot. */
  private readonly seen = new Map<number, Uint8Array>();
  private readonly beforeMount: Stage;
  private atPrompt?: Stage & { readonly image: Uint8Array };
  private lastImage?: Uint8Array;

  constructor(
    readonly bootDisk: Uint8Array,
    image: Uint8Array,
    cpus: number,
    engine?: Engine,
    private readonly hardware: Hardware = {},
  ) {
    const disk = new WatchedDisk(image);
    const attached = machineHardware([new MemoryDisk(bootDisk), disk], hardware);
    const machine = new Machine({ cpus, engine, seed: BOOT_SEED, ...attached });
    this.disk = disk;
    const view = new SystemView(machine, { bootDisk, programs: [] });
    this.session = new ShellSession(machine, () => view);
    disk.onRead = (sector) => {
      this.seen.set(sector, sectorOf(image, sector));
      machine.requestStop();
    };
    const booted = this.goOnBooting("");
    disk.onRead = undefined;
    this.beforeMount = { ...booted, snapshot: this.session.snapshot() };
  }

  /** Whether the kernel, by the first snapshot, could not have told this disk from the one that it booted with. */
  accepts(image: Uint8Array): boolean {
    const same = [...this.seen].every(([sector, bytes]) => sameBytes(bytes, sectorOf(image, sector)));
    return same && image.length === this.disk.bytes.length;
  }

  /** Puts the machine where a cold boot with `image` would leave it. `image` must be accepted, and never change. */
  boot(image: Uint8Array): BootResult {
    const { session, beforeMount, atPrompt } = this;
    if (atPrompt?.image === image) {
      session.restore(atPrompt.snapshot);
      return atPrompt;
    }
    const { machine } = beforeMount.snapshot;
    session.restore({
      ...beforeMount.snapshot,
      machine: { ...machine, disks: machine.disks.with(this.hardware.fileSystemIndex ?? 1, image) },
    });
    const booted = beforeMount.outcome.kind === "stopped" ? this.goOnBooting(beforeMount.log) : beforeMount;
    if (image === this.lastImage) this.atPrompt = { ...booted, image, snapshot: session.snapshot() };
    this.lastImage = image;
    return booted;
  }

  private goOnBooting(earlierLog: string): BootResult {
    const log = new BoundedOutput();
    const outcome = this.session.resume({ timeout: BOOT_SECONDS, onOutput: log.add });
    return { outcome, log: earlierLog + log.text };
  }
}
