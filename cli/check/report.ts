// Findings as text for a person, and as JSON and JUnit.

import type { Result as CheckResult, Note, SearchReport } from "../../checker/index.js";
import { plural, printable } from "../../formats/source/index.js";
import { formatFrame } from "../../inspector/index.js";
import type { JUnitCase } from "../output/reports.js";

export interface Reported extends CheckResult {
  /** A shell command. */
  readonly replay: string;
}

const MOST_FRAMES = 8;
const MOST_ROWS = 16;
/** Further findings get one line each. */
const MOST_IN_FULL = 8;

const indent = (lines: readonly string[]): string[] => lines.map((line) => (line === "" ? "" : `  ${line}`));
const titleOf = ({ finding }: CheckResult): string => printable(finding.explanation?.title ?? finding.kind);

/** A title, then the details and the schedule. */
export function describeFinding(result: CheckResult): string[] {
  const details = (result.finding.explanation?.details ?? []).flatMap(({ text, frames = [] }) => [
    frames.length > 0 ? `${text}:` : text,
    ...indent(frames.slice(0, MOST_FRAMES).map(formatFrame)),
    ...indent(frames.length > MOST_FRAMES ? ["..."] : []),
  ]);
  return [titleOf(result), ...[...details, ...scheduleTable(result)].map(printable)];
}

function scheduleTable({ schedule, stretches }: CheckResult): string[] {
  const opening = schedule.overlap
    ? ["", "The threads began side by side, so the kernel's code was interleaved too."]
    : [];
  if (stretches.length < 2) return opening;
  const shown = stretches.slice(-MOST_ROWS);
  const rows = [
    ["thread", "runs to", "and then"],
    ...shown.map(({ thread, locations, ending }) => [
      thread.replace("thread ", ""),
      locations.join(" from "),
      ending || "(here)",
    ]),
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const preemptions = plural(stretches.filter(({ preempted }) => preempted).length, "preemption");
  const part = shown.length < stretches.length ? `; the last ${shown.length} of ${stretches.length} turns` : "";
  return [
    ...opening,
    "",
    `Schedule (${preemptions}${part}):`,
    ...indent(
      rows.map((row) =>
        row
          .map((cell, column) => cell.padEnd(widths[column]))
          .join("  ")
          .trimEnd(),
      ),
    ),
  ];
}

function inFull(result: Reported): string[] {
  const [title, ...details] = describeFinding(result);
  const [place] = result.finding.locations;
  return [
    `${place === undefined ? "" : `${printable(place)}: `}${title}`,
    ...indent([...details, "", `Replay: ${result.replay}`]),
    "",
  ];
}

export function findingsText(results: readonly Reported[]): string[] {
  return results.flatMap((result, i) => {
    const sameKind = results.slice(0, i).filter(({ finding }) => finding.kind === result.finding.kind).length;
    if (sameKind < MOST_IN_FULL) return inFull(result);
    return [
      `${printable(result.finding.locations.join(" and "))}: ${titleOf(result)}`,
      `  Replay: ${result.replay}`,
      "",
    ];
  });
}

export function notesText(notes: readonly Note[]): string[] {
  return notes.flatMap(({ message }) => {
    const [first, ...rest] = message.split("\n").map(printable);
    return [`Note: ${first}`, ...indent(rest), ""];
  });
}

export function summaryText(file: string, { schedules, threads, results }: SearchReport): string[] {
  const tried = plural(schedules, "schedule");
  const notes = threads === 1 ? ["The program started no thread."] : [];
  if (results.length > 0) {
    return [
      `${file}: ${plural(results.length, "finding")} in ${tried}. Add --tui to a replay to look around.`,
      ...notes,
    ];
  }
  return [
    `${file}: no findings in ${tried}.`,
    ...notes,
    "This is no proof that there are no bugs; --seeds N tries more schedules.",
  ];
}

export function jsonReport(schedules: number, results: readonly Reported[], notes: readonly Note[]): object {
  const findings = results.map((result) => {
    const { finding, replay, stretches, output } = result;
    const details = describeFinding(result).slice(1).join("\n");
    const schedule = stretches
      .slice(-MOST_ROWS)
      .map(({ thread, locations, ending }) => ({ thread, location: locations[0], ending }));
    return {
      kind: finding.kind,
      locations: finding.locations,
      replay,
      message: finding.explanation?.title,
      details,
      schedule,
      output,
    };
  });
  return { schedules, findings, notes: notes.map(({ kind, message }) => ({ kind, message })) };
}

export function junitCases(file: string, results: readonly Reported[]): JUnitCase[] {
  if (results.length === 0) return [{ name: "no findings", className: file }];
  return results.map((result) => {
    const { kind, locations } = result.finding;
    const problem = {
      kind: "failure",
      type: kind,
      message: titleOf(result),
      details: inFull(result).join("\n"),
    } as const;
    return { name: `${kind} ${locations.slice(0, 2).join(" ")}`, className: file, problem, output: result.output };
  });
}
