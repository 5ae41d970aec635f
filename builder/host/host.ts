// All that xv6ts needs from the computer that it runs on. api/node gives one host, and api/memory-host.ts another.

export interface Host {
  readonly files: HostFiles;
  readonly path: Paths;
  /** The folder that holds kernel-src/, userland/ and tests/guest/. Nothing is written there. */
  readonly packageRoot: string;
  readonly environment: Readonly<Record<string, string | undefined>>;
  readonly clock: Clock;
  readonly workers: Workers;
  /** 40 hexadecimal digits that stand for the content. */
  digest(content: Uint8Array | string): string;
  /** The line that the user types to run xv6ts with these arguments. */
  commandLine(args: readonly string[]): string;
  /** Says what this thread does next, so that the JavaScript engine can be tuned for it. No result depends on it. */
  tune(work: Work): void;
}

export type Work = "build" | "build-done" | "jit" | "interp" | "one-machine" | "waiting";

export type EntryKind = "file" | "folder" | "link" | "other";

/** A method that fails throws `InputError`. `name` is what its message calls the file. */
export interface HostFiles {
  read(path: string, name?: string): Uint8Array;
  /** Nothing, if no ordinary file is there. */
  readIfPresent(path: string, name?: string): Uint8Array | undefined;
  /** Does not follow a link. Nothing, if no entry can be found. */
  kind(path: string): EntryKind | undefined;
  /** The absolute path with no link in it. `doing` completes "cannot ...". */
  realPath(path: string, doing: string): string;
  list(folder: string): { readonly name: string; readonly kind: EntryKind }[];
  write(path: string, content: Uint8Array | string): void;
  /** Like `write`, but a reader sees the old content or the new, even if this process is killed half way. */
  replace(path: string, content: Uint8Array | string): void;
  /** With the folders above it. */
  makeFolder(path: string): void;
  rename(from: string, to: string): void;
  /** Removes a file, if it is there. */
  remove(path: string): void;
  /** Runs `action` while no other process holds the lock of this name. */
  withLock<T>(path: string, action: () => T): Promise<T>;
}

/** As in Node's `path`. */
export interface Paths {
  readonly sep: string;
  basename(path: string): string;
  dirname(path: string): string;
  isAbsolute(path: string): boolean;
  join(...parts: string[]): string;
  normalize(path: string): string;
  relative(from: string, to: string): string;
  resolve(...parts: string[]): string;
}

export interface Clock {
  /** The processor time that has been used, for limits on work. */
  cpuSeconds(): number;
  /** Lets waiting events be handled. */
  nextTurn(): Promise<void>;
  /** Nothing, if `action` took too long and was stopped. A host that cannot stop it lets it finish. */
  within<T>(seconds: number, action: () => T): { value: T } | undefined;
}

export interface Workers {
  /** How many threads can run at once. */
  cpus(): number;
  /** How many workers with a machine each suit the host's CPUs and memory. */
  defaultCount(): number;
  /** As many of the wanted workers as there is room for. Each has a machine of `guestCpus` CPUs, or with 0, none. */
  countThatFits(wanted: number, guestCpus: number): number;
  /** Starts one of the services of api/workers/services.ts. Throws if the host has no room for it. */
  start<Job, Result>(service: string, setup: unknown, events: WorkerEvents<Result>): HostWorker<Job>;
  /** What the user can do when the host has refused memory or a thread. */
  shortageAdvice(): string;
}

/** Setups, jobs and results are plain data, since they may be copied between threads. */
export interface HostWorker<Job> {
  post(job: Job): void;
  stop(): Promise<void>;
}

export interface WorkerEvents<Result> {
  onResult(result: Result): void;
  /** The worker has ended, and its memory is free. `cause` is what it threw, or a sentence. */
  onExit(cause: unknown): void;
}
