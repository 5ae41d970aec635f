// Builds test programs and runs them on a pool of machines. It prints nothing, and leaves no worker behind.

import type { Host } from "../../builder/index.js";
import {
  type AddedFile,
  addFile,
  forEachInput,
  notCompiledWarning,
  openSystem,
  requireDistinctNames,
  Sources,
  type System,
} from "../../builder/index.js";
import { InputError } from "../../formats/source/index.js";
import type { Verdict } from "../../grader/index.js";
import { loadMachine } from "../machine/bare-machine.js";
import { cpuCountNote } from "../machine/cpu-count.js";
import { Pool, WorkerCrash } from "../workers/pool.js";
import { discover, type TestProgram } from "./discover.js";
import { buildTest, makeImage, orInputError, type TestFiles } from "./disk.js";
import { settle, type TestOptions, type TestSettings } from "./options.js";
import { type Group, plan, resultOf, type TestResult } from "./plan.js";
import type { TestJob } from "./run-test.js";
import type { TestSetup } from "./service.js";

export interface TestListener {
  /** Comes before any work, with the number of runs and every file met. It may throw to call the work off. */
  readonly onStart?: (runs: number, inputs: readonly string[]) => void;
  /** Gets each run as it ends, in no fixed order. */
  readonly onResult?: (result: TestResult) => void;
  /** Gets all runs of one program on one number of CPUs, in the order of the final list. */
  readonly onGroup?: (results: readonly TestResult[]) => void;
  readonly onWarning?: (text: string) => void;
}

/** Building runs ahead of the workers, but only by this many groups for each, since every group holds a disk. */
const LOOKAHEAD = 4;
/** For about this long a new worker keeps a second core busy with V8's compilers, so only half the cores get one. */
const WARM_UP_MS = 2000;

/**
 * The results are ordered by number of CPUs, then program, then seed, and do not depend on `jobs`. A tree that does
 * not build gives every run a build error. Throws `InputError` for a bad option or a missing file.
 */
export async function runTests(host: Host, options: TestOptions & TestListener = {}): Promise<TestResult[]> {
  const settings = settle(host, options);
  const { programs, shared, all } = discover(host, settings.files, settings.with, settings.out);
  const groups = plan(programs, settings);
  const runs = groups.reduce((sum, { seeds }) => sum + seeds.length, 0);
  options.onStart?.(runs, all);
  for (const warning of all.flatMap((path) => notCompiledWarning(host, path) ?? [])) options.onWarning?.(warning);

  const runner = new TestRunner(host, settings, shared, options);
  const finished: TestResult[][] = [];
  const running = new Set<Promise<void>>();
  let reported = 0;
  try {
    for (const [index, group] of groups.entries()) {
      const prepared = await runner.prepare(group, index);
      const work = runner.run(group, prepared).then((results) => {
        finished[index] = results;
        for (; finished[reported]; reported++) options.onGroup?.(finished[reported]);
        running.delete(work);
      });
      running.add(work);
      await Promise.race(running.size < LOOKAHEAD * settings.jobs ? [...running, host.clock.nextTurn()] : running);
    }
    await Promise.all(running);
  } finally {
    await runner.close();
  }
  return finished.flat();
}

/** What all tests have in common. */
interface Base {
  readonly system: System;
  readonly warnings: Set<string>;
  readonly shared: readonly AddedFile[];
  readonly pool: Pool<TestSetup, TestJob, Verdict>;
}

/** A group that is ready to run. */
interface Prepared {
  readonly extras: readonly string[];
  verdict(seed: number): Promise<Verdict>;
}

/** Builds the system and each program once, and hands runs to the pool. */
class TestRunner {
  private base?: Base | InputError;
  private readonly built = new Map<TestProgram, TestFiles | InputError>();

  constructor(
    private readonly host: Host,
    private readonly settings: TestSettings,
    private readonly sharedPaths: readonly string[],
    private readonly listener: TestListener,
  ) {}

  async prepare({ test, cpus }: Group, id: number): Promise<Prepared> {
    this.base ??= await orInputError(() => this.buildBase());
    const { base } = this;
    if (base instanceof InputError) return this.unbuilt(base);
    const files =
      this.built.get(test) ?? (await orInputError(() => buildTest(this.host, base.system, test, base.shared)));
    this.built.set(test, files);
    for (const warning of base.warnings) this.listener.onWarning?.(warning);
    base.warnings.clear();
    if (files instanceof InputError) return this.unbuilt(files);
    const image = await orInputError(() => makeImage(base.system, files));
    if (image instanceof InputError) return this.unbuilt(image);
    const disk = { id, image, files: [files.program, ...files.extras] };
    return {
      extras: files.extras.map(({ path }) => path),
      verdict: (seed) => base.pool.run({ disk, command: files.program.name, cpus, seed }).catch(crashed),
    };
  }

  run(group: Group, prepared: Prepared): Promise<TestResult[]> {
    const runOne = async (seed: number): Promise<TestResult> => {
      const result = resultOf(this.host, group, seed, await prepared.verdict(seed), prepared.extras, this.settings);
      this.listener.onResult?.(result);
      return result;
    };
    return Promise.all(group.seeds.map(runOne));
  }

  async close(): Promise<void> {
    if (!(this.base instanceof InputError)) await this.base?.pool.close();
  }

  private async buildBase(): Promise<Base> {
    const { host } = this;
    const { jobs, engine, timeout } = this.settings;
    const { system, warnings } = await openSystem(host, { ...this.settings, loadMachine });
    const sources = new Sources(host, ".");
    const shared = await forEachInput(this.sharedPaths, (path) => addFile(system, sources, path));
    requireDistinctNames(shared);
    const note = this.settings.cpusGiven ? undefined : cpuCountNote("test", system.hardware);
    if (note !== undefined) warnings.add(note);
    const setup = { bootDisk: system.bootDisk, hardware: system.hardware, engine, timeout };
    const growth = { atFirst: Math.ceil(host.workers.cpus() / 2), afterMs: WARM_UP_MS };
    const workers = Math.max(1, host.workers.countThatFits(jobs, Math.max(...this.settings.cpus)));
    return { system, warnings, shared, pool: new Pool(host, "test", workers, setup, growth) };
  }

  private unbuilt({ message }: InputError): Prepared {
    const verdict: Verdict = {
      status: "build-error",
      output: `${message}\n`,
      reason: "it did not build",
      guestSeconds: 0,
    };
    return { extras: this.sharedPaths, verdict: async () => verdict };
  }
}

/** A shortage of the host's gives no verdict: it ends all the work. */
function crashed(error: unknown): Verdict {
  if (!(error instanceof WorkerCrash)) throw error;
  const { message } = error;
  const reason = "internal error of xv6ts, please report it";
  return { status: "fail", output: `${message}\n`, reason, guestSeconds: 0, internalError: true };
}
