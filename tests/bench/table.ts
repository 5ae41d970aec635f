// Samples to a Markdown table of medians, ratios and verdicts.

import type { Benchmark, Sample, Target } from "./benchmark.js";

export interface Table {
  readonly text: string;
  /** The rows that miss their target. */
  readonly missed: readonly string[];
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function medians(samples: readonly Sample[]): Sample[] {
  return [...new Set(samples.map(({ measure }) => measure))].map((measure) => {
    const rounds = samples.filter((sample) => sample.measure === measure);
    const columns = Object.keys(rounds[0].against ?? {});
    const against = columns.map((name) => [name, median(rounds.map((one) => one.against?.[name] ?? Number.NaN))]);
    return { ...rounds[0], ours: median(rounds.map(({ ours }) => ours)), against: Object.fromEntries(against) };
  });
}

/** Ours over the least of the others, if there are any. */
function ratioOf({ ours, against = {} }: Sample): number {
  return Object.keys(against).length === 0 ? Number.NaN : ours / Math.min(...Object.values(against));
}

/** Three digits are more than a shared host can tell apart. */
function figure(value: number): string {
  return Math.abs(value) >= 99.95 ? Math.round(value).toLocaleString("en-US") : value.toPrecision(3);
}

/** A NaN meets no target. */
function judge(value: number, ratio: number, target?: Target): { cells: string[]; met: boolean } {
  const verdict = (result: string, wanted: string, met: boolean) => ({
    cells: [result, wanted, met ? "yes" : "NO"],
    met,
  });
  const times = Number.isNaN(ratio) ? "" : `${ratio.toFixed(2)}x`;
  if (target === undefined) return { cells: [times, "", ""], met: true };
  if ("speedUp" in target) {
    return verdict(`${(1 / ratio).toFixed(2)}x as fast`, `at least ${target.speedUp}x`, 1 / ratio >= target.speedUp);
  }
  if ("ratio" in target) return verdict(times, `at most ${target.ratio}x`, ratio <= target.ratio);
  if ("atMost" in target) return verdict(times, `at most ${target.atMost}`, value <= target.atMost);
  return verdict(times, `at least ${target.atLeast}`, value >= target.atLeast);
}

export function tabulate({ title, mean }: Pick<Benchmark, "title" | "mean">, samples: readonly Sample[]): Table {
  const rows = medians(samples);
  const columns = [...new Set(rows.flatMap(({ against = {} }) => Object.keys(against)))];
  const judged = rows.map((row) => {
    const values = [row.ours, ...columns.map((name) => row.against?.[name])];
    const figures = values.map((value) => (value === undefined ? "" : `${figure(value)} ${row.unit}`.trim()));
    return { measure: row.measure, figures, ...judge(row.ours, ratioOf(row), row.target) };
  });
  if (mean !== undefined) {
    const ratio = Math.exp(rows.reduce((sum, row) => sum + Math.log(ratioOf(row)), 0) / rows.length);
    judged.push({ measure: "Geometric mean", figures: ["", ...columns.map(() => "")], ...judge(ratio, ratio, mean) });
  }
  const heading = ["Measure", "xv6ts", ...columns, "Ratio", "Target", "Met"];
  const line = (cells: readonly string[]): string => `| ${cells.join(" | ")} |\n`;
  const body = judged.map(({ measure, figures, cells }) => line([measure, ...figures, ...cells]));
  return {
    text: `### ${title}\n\n${line(heading)}|${"---|".repeat(heading.length)}\n${body.join("")}`,
    missed: judged.filter(({ met }) => !met).map(({ measure }) => `${title}: ${measure}`),
  };
}
