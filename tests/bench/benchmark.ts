// What a benchmark is: something that runs one round, checks what came out and gives a sample for each of its rows.

/** One measurement of one row. The table shows the medians of all rounds' samples that have the same `measure`. */
export interface Sample {
  readonly measure: string;
  readonly unit: string;
  readonly ours: number;
  /** What `ours` is compared with, by column heading. The least of them counts. */
  readonly against?: Readonly<Record<string, number>>;
  readonly target?: Target;
}

export type Target =
  /** The least of `against`, divided by `ours`, is at least this. */
  | { readonly speedUp: number }
  /** `ours`, divided by the least of `against`, is at most this. */
  | { readonly ratio: number }
  | { readonly atMost: number }
  | { readonly atLeast: number };

/** The paths of an `xv6.img` and its `fs.img`. */
export interface Images {
  readonly bootDisk: string;
  readonly fileSystem: string;
}

export interface Setting {
  /** An empty folder, removed after the round. */
  readonly folder: string;
  /** The path of dist/xv6ts.js, to be run with `process.execPath`. */
  readonly cli: string;
  /** The course's tree that is measured in place of the bundled system. */
  readonly tree?: string;
  /** The seed of the machines that race with QEMU. */
  readonly seed: string;
}

export interface Benchmark {
  /** Chooses it on the command line. */
  readonly name: string;
  /** The heading of its table. */
  readonly title: string;
  /** Adds a row with the geometric mean of the other rows' ratios. */
  readonly mean?: Target;
  /** Throws if any result is wrong. */
  round(setting: Setting): Promise<Sample[]>;
}
