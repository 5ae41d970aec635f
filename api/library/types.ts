// The values that the library takes and gives. This file imports nothing.

/** The path of a file, or a text with the name that messages give it. */
export type Source = string | { readonly name: string; readonly text: string };

export interface Diagnostic {
  readonly severity: "error" | "warning" | "note";
  readonly message: string;
  /** A place in source code, or just the name of a file or an option. */
  readonly at: { readonly file: string; readonly line: number; readonly column: number } | string;
}

/** An ELF object or executable. */
export interface Binary {
  readonly name: string;
  readonly bytes: Uint8Array;
  /** As the command prints them. */
  readonly warnings: readonly string[];
}

export interface CompileOptions {
  /** Default 2. */
  readonly optimise?: 0 | 2;
  /** Write DWARF; default true. */
  readonly debug?: boolean;
  readonly includePaths?: readonly string[];
  /** As after `-D`: `NAME` or `NAME=value`. */
  readonly defines?: readonly string[];
  /** Do not search xv6's user headers. */
  readonly bare?: boolean;
}

export interface LinkOptions {
  /** Link neither xv6's user library nor at its addresses. */
  readonly bare?: boolean;
  readonly entry?: string;
  readonly textAddress?: number;
  readonly script?: Source;
  /** Leave out symbols and DWARF, so that a program fits on an xv6 disk. Default true, unless `bare`. */
  readonly strip?: boolean;
}

export interface BuildOptions {
  /** A `.c`, `.S` or `.o` file becomes a program; any other is copied to the disk. */
  readonly files?: readonly string[];
  /** An xv6 source tree to build in place of the bundled one. */
  readonly tree?: string;
  /** Variables for the tree's Makefile, as on make's command line: `["SCHEDULER=MLFQ"]`. */
  readonly make?: readonly string[];
  /** The folder for images and cache; default `build`. */
  readonly out?: string;
  /** Default 2. */
  readonly optimise?: 0 | 2;
}

/** What a tree's `make qemu` gives QEMU. A field is absent if the tree does not say. */
export interface Hardware {
  /** `boot` does not follow this by itself: pass it as the option `cpus`. */
  readonly cpus?: number;
  /** In bytes; default 512 MB. */
  readonly ramSize?: number;
  /** Which of the four IDE disks the file system is; default 1. The boot disk is 0. */
  readonly fileSystemIndex?: number;
  /** The other IDE disks in their order, such as one for swapping. An empty place is undefined. */
  readonly extraDisks?: readonly (Uint8Array | undefined)[];
}

/** What a machine boots from: `xv6.img` and `fs.img`, whoever built them. Booting never changes them. */
export interface Images {
  readonly bootDisk: Uint8Array;
  readonly fileSystem: Uint8Array;
  readonly hardware?: Hardware;
}

export interface Build extends Images {
  readonly hardware: Hardware;
  /** The kernel's ELF file, with symbols. */
  readonly kernel: Uint8Array;
  readonly warnings: readonly string[];
}

export interface BootOptions {
  /** 1 to 8; default 2. */
  readonly cpus?: number;
  /** Chooses the interleaving, as `--seed` does; default 0. */
  readonly seed?: number;
  readonly engine?: "jit" | "interp";
  /** For reaching the shell, in guest seconds; default 30. */
  readonly timeout?: number;
  /** More files for the root directory, by name: texts, bytes, or programs from `link`. */
  readonly files?: Readonly<Record<string, string | Uint8Array | Binary>>;
  /** Answers to what is asked before the shell starts, such as a login. */
  readonly input?: string | readonly string[];
}

export interface RunOptions {
  /** In guest seconds; default 300. */
  readonly timeout?: number;
  /** Gets all of the output as it comes, in pieces. */
  readonly onOutput?: (bytes: Uint8Array) => void;
  /** Each line is typed when a program reads the console. The line `^D` is the end of the file. */
  readonly input?: string | readonly string[];
}

export interface RunResult {
  /** `done` if the shell is reading again. `halted` covers a power-off and whatever else ends a run. */
  readonly status: "done" | "timeout" | "deadlock" | "panic" | "halted";
  /** The same in a sentence. */
  readonly reason: string;
  /** What the guest printed, without echo or prompt. Of a long output, the first and the last 256 KiB. */
  readonly output: string;
  readonly guestSeconds: number;
  readonly instructions: number;
  /** Set if a program wants a line: one of the command's, with the status `deadlock`, or one that asks for a login. */
  readonly waitingForInput?: true;
  /** The lines of `input` that no program read, if there are any. */
  readonly unreadInput?: readonly string[];
  /** A note for each piece of hardware that the guest has used since its boot and that xv6ts lacks, if there is any. */
  readonly notes?: readonly string[];
}

/** The whole state of a guest, disk included. It can be restored any number of times. */
export interface Snapshot {
  readonly guestSeconds: number;
}

export interface GuestFile {
  /** From the directory that was listed. */
  readonly path: string;
  readonly type: "file" | "directory" | "device";
  readonly size: number;
}

/** A booted xv6. It runs only inside `run`, and holds no thread, timer or file. */
export interface Guest {
  /** Types one line at the shell and runs until it has ended. After any status but `done`, `restore` comes next. */
  run(command: string, options?: RunOptions): RunResult;
  snapshot(): Snapshot;
  /** With `seed`, what runs next follows that schedule. */
  restore(snapshot: Snapshot, options?: { readonly seed?: number }): void;
  /** These read the disk as a reboot would find it, and work after a panic too. */
  readFile(path: string): Uint8Array;
  readText(path: string): string;
  /** All that is in and below a directory; default the root. */
  listFiles(directory?: string): GuestFile[];
  /** A copy of the disks as they are now, to save or to boot again. */
  images(): Images;
  /** Lets go of the machine's memory, even if this object is kept. Dropping the object does the same. */
  close(): void;
}

export interface TestOptions extends BuildOptions {
  /** Programs, folders of programs, and data files for every disk. */
  readonly files?: readonly string[];
  /** A bundled suite to run as well. With no files, the default is `threads`. */
  readonly suite?: "threads" | "assignment" | "kernel" | "all";
  /** Files for every disk that are not tests. */
  readonly with?: readonly string[];
  /** Each program runs on each of these numbers of CPUs; default 2. */
  readonly cpus?: number | readonly number[];
  /** The first seed, default 0, and how many to try from it upwards, default 1. */
  readonly seed?: number;
  readonly seeds?: number;
  /** For each run, in guest seconds; default 300. */
  readonly timeout?: number;
  readonly engine?: "jit" | "interp";
  /** Worker threads; default the host's cores. */
  readonly jobs?: number;
  /** This machine's share of the runs; `index` counts from 1. */
  readonly shard?: { readonly index: number; readonly count: number };
  /** Gets each run as it ends. */
  readonly onResult?: (result: TestResult) => void;
}

export interface TestResult {
  readonly name: string;
  readonly status: "pass" | "fail" | "timeout" | "panic" | "build-error";
  readonly cpus: number;
  readonly seed: number;
  /** What the guest printed, or the compiler. */
  readonly output: string;
  readonly guestSeconds: number;
  /** For a run that did not pass: why, and a shell command that repeats it. */
  readonly reason?: string;
  readonly replay?: string;
  /** Set if xv6ts itself failed, so that the status says nothing of the program. */
  readonly internalError?: true;
}
