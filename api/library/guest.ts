// A booted machine that a script drives one command at a time.

import { checkedName, fitting, type Host } from "../../builder/index.js";
import { Machine, MachineError, MemoryDisk } from "../../emulator/index.js";
import { InodeType, kindOf, putFile, requireBootable, requireInode, Volume, walk } from "../../formats/disk/index.js";
import { fail, textOf, utf8 } from "../../formats/source/index.js";
import { BoundedOutput, statusOf } from "../../grader/index.js";
import {
  describeMissing,
  describeOutcome,
  linesOf,
  type Outcome,
  SessionError,
  type SessionSnapshot,
  SystemView,
} from "../../inspector/index.js";
import { complete, type Recording, ShellDriver } from "../driver/shell-driver.js";
import { machineHardware } from "../machine/hardware.js";
import { BOOT_SECONDS, BOOT_SEED } from "../machine/schedule.js";
import { DEFAULT_TIMEOUT } from "../test/defaults.js";
import { explainShortage, isShortage } from "../workers/shortage.js";
import { GuestError } from "./errors.js";
import type { BootOptions, Guest, GuestFile, Hardware, Images, RunOptions, RunResult, Snapshot } from "./types.js";

const KEPT_OUTPUT_BYTES = 256 * 1024;

export async function boot(host: Host, images: Images, options: BootOptions = {}): Promise<Guest> {
  const { cpus = 2, seed = 0, engine, timeout = BOOT_SECONDS, files = {} } = options;
  checkSeed(seed);
  requireBootable("bootDisk", images.bootDisk);
  const { bootDisk, hardware } = images;
  const fileSystem = withFiles(images.fileSystem, files);
  const powerOn = (): Parts => {
    const disks = [bootDisk, fileSystem].map((image) => new MemoryDisk(image));
    const attached = machineHardware(disks, hardware);
    const extraDisks = attached.disks.filter((disk) => !disk || !disks.includes(disk));
    const machine = new Machine({ cpus, engine, seed: BOOT_SEED, ...attached });
    const driver = new ShellDriver(new SystemView(machine, { bootDisk, programs: [] }), () => powerOn().driver);
    return { host, driver, disks, hardware, extraDisks };
  };
  const parts = withInputErrors(host, "boot", powerOn);
  const { driver } = parts;
  const log = new BoundedOutput();
  const answers = inputLines("boot", options.input);
  const strides = driver.boot(answers, timeout, { onOutput: log.add, stride: Infinity });
  let outcome = withInputErrors(host, "boot", () => complete(strides));
  const { login } = driver.session;
  if (outcome.kind === "done" && login && options.input) outcome = { kind: "login", login };
  if (outcome.kind === "done" && answers.length > 0) {
    fail("boot", `the shell has started, and no program read the input ${JSON.stringify(answers[0])}`);
  }
  if (outcome.kind === "done") return new BootedGuest(parts, seed);
  throw new GuestError(`the machine did not reach a shell: ${describeOutcome(outcome)}`, log.text);
}

interface Progress {
  /** The schedule to begin at the next command. Until then a snapshot serves every seed alike. */
  readonly seed?: number;
  /** How the last command ended, if the shell did not come back. */
  readonly stuck?: string;
}

class SavedGuest implements Snapshot {
  constructor(
    readonly guestSeconds: number,
    readonly session: SessionSnapshot,
    readonly recording: Recording,
    readonly progress: Progress,
  ) {}
}

interface Parts {
  readonly host: Host;
  readonly driver: ShellDriver;
  readonly disks: readonly MemoryDisk[];
  readonly hardware: Hardware | undefined;
  readonly extraDisks: readonly (MemoryDisk | undefined)[];
}

class BootedGuest implements Guest {
  #parts: Parts | undefined;
  #progress: Progress;

  constructor(parts: Parts, seed: number) {
    this.#parts = parts;
    this.#progress = { seed };
  }

  run(command: string, { timeout = DEFAULT_TIMEOUT, onOutput, input }: RunOptions = {}): RunResult {
    const { host, driver } = this.#open();
    const { session, view } = driver;
    const { machine } = session;
    const { seed, stuck } = this.#progress;
    if (stuck !== undefined) fail("run", `the last command did not end (${stuck}). Restore a snapshot first`);
    const lines = inputLines("run", input);
    if (seed !== undefined) driver.beginSchedule(seed);
    this.#progress = {};
    const { guestSeconds, instructions } = machine;
    const output = new BoundedOutput(KEPT_OUTPUT_BYTES);
    const collect = (bytes: Uint8Array): void => {
      output.add(bytes);
      onOutput?.(bytes);
    };
    const outcome = withInputErrors(host, "run", () => {
      const limit = driver.limit(timeout);
      driver.type(command, lines);
      const ended = complete(driver.resume(limit, { onOutput: collect, stride: Infinity }));
      try {
        return driver.withLockTaker(ended);
      } catch (error) {
        // A host with no room for a second machine still gets the result.
        if (isShortage(error)) return ended;
        throw error;
      }
    });
    const { login } = session;
    const reason = describeOutcome(outcome.kind === "done" && login ? { kind: "login", login } : outcome);
    if (outcome.kind !== "done") this.#progress = { stuck: reason };
    const notes = machine.missingHardware.map((use) => describeMissing(view, use).join("\n"));
    return {
      status: runStatus(outcome),
      reason,
      output: output.text,
      ...(((outcome.kind === "deadlock" && outcome.hang.kind === "input") || login) && { waitingForInput: true }),
      ...(session.unreadInput.length > 0 && { unreadInput: [...session.unreadInput] }),
      ...(notes.length > 0 && { notes }),
      guestSeconds: machine.guestSeconds - guestSeconds,
      instructions: machine.instructions - instructions,
    };
  }

  snapshot(): Snapshot {
    const { session, recording } = this.#open().driver;
    return new SavedGuest(session.machine.guestSeconds, session.snapshot(), recording, this.#progress);
  }

  restore(snapshot: Snapshot, { seed }: { readonly seed?: number } = {}): void {
    if (!(snapshot instanceof SavedGuest)) fail("restore", "give it what snapshot() returned");
    if (seed !== undefined) checkSeed(seed);
    const { host, driver } = this.#open();
    withInputErrors(host, "restore", () => driver.session.restore(snapshot.session));
    driver.recording = snapshot.recording;
    this.#progress = { ...snapshot.progress, seed: seed ?? snapshot.progress.seed };
  }

  readFile(path: string): Uint8Array {
    const volume = this.#volume();
    const { type, number } = requireInode(volume, path);
    return type === InodeType.file ? volume.read(number) : fail(volume.name, `'${path}' is a ${kindOf(type)}`);
  }

  readText(path: string): string {
    return textOf(this.readFile(path));
  }

  listFiles(directory = "/"): GuestFile[] {
    const volume = this.#volume();
    const { type, number } = requireInode(volume, directory);
    if (type !== InodeType.directory) fail(volume.name, `'${directory}' is a ${kindOf(type)}`);
    return walk(volume, number).map(({ names, inode }) => ({
      path: names.join("/"),
      type: kindOf(inode.type),
      size: inode.size,
    }));
  }

  images(): Images {
    const { disks, hardware, extraDisks } = this.#open();
    const [bootDisk, fileSystem] = disks.map(({ bytes }) => bytes.slice());
    if (hardware === undefined) return { bootDisk, fileSystem };
    return {
      bootDisk,
      fileSystem,
      hardware: { ...hardware, extraDisks: extraDisks.map((disk) => disk?.bytes.slice()) },
    };
  }

  close(): void {
    this.#parts = undefined;
  }

  #open(): Parts {
    return this.#parts ?? fail("guest", "it has been closed");
  }

  #volume(): Volume {
    return Volume.open("fs.img", this.#open().disks[1].bytes);
  }
}

function runStatus(outcome: Outcome): RunResult["status"] {
  if (outcome.kind === "done" || outcome.kind === "timeout" || outcome.kind === "deadlock") return outcome.kind;
  return statusOf(outcome) === "panic" ? "panic" : "halted";
}

function withFiles(image: Uint8Array, files: NonNullable<BootOptions["files"]>): Uint8Array {
  if (Object.keys(files).length === 0) return image;
  const volume = Volume.open("fs.img", image);
  for (const [name, content] of Object.entries(files)) {
    const bytes = typeof content === "string" ? utf8(content) : "bytes" in content ? content.bytes : content;
    putFile(volume, fitting({ name: checkedName(name, name), path: name, bytes }, volume.layout));
  }
  return volume.bytes;
}

function inputLines(call: string, input: RunOptions["input"] = []): string[] {
  const texts = [input].flat();
  if (texts.some((text) => typeof text !== "string")) fail(call, "give the input as a text, or as a list of texts");
  return texts.flatMap(linesOf);
}

function checkSeed(seed: number): void {
  if (seed !== seed >>> 0) fail("seed", `give a whole number from 0 to ${2 ** 32 - 1}, not ${seed}`);
}

/** The machine and the session have errors of their own for a wrong call. A script needs only one kind. */
function withInputErrors<T>(host: Host, call: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof MachineError || error instanceof SessionError) fail(call, error.message);
    throw explainShortage(host, error);
  }
}
