// The CPUs pane: for each, its load, its thread, its mode and its place in the source.

import type { ReactElement } from "react";
import type { CpuRow } from "../../../api/index.js";
import type { Load } from "../../../inspector/index.js";
import { type Area, inside } from "../layout.js";
import { fit, type Line, span } from "../text.js";
import { chip, place, Styles } from "../theme.js";
import { TextPane } from "./pane.js";

/** Below this width the load is a bar alone, and names are cut short. */
const SPACIOUS = 68;
const MODE_STYLES = { user: Styles.user, kernel: Styles.kernel, idle: Styles.faint, offline: Styles.faint } as const;

function loadBar({ user, kernel }: Load, width: number): Line {
  const filled = Math.round((user + kernel) * width);
  const ofUser = Math.min(filled, Math.round(user * width));
  return [
    span("[", Styles.faint),
    span("|".repeat(ofUser), Styles.user),
    span("|".repeat(filled - ofUser), Styles.kernel),
    span(`${" ".repeat(width - filled)}]`, Styles.faint),
  ];
}

function cpuLine({ index, load, pid, name = "", mode, status, frame }: CpuRow, width: number, pidWidth: number): Line {
  const spacious = width >= SPACIOUS;
  const percent = ` ${String(Math.round(100 * (load.user + load.kernel))).padStart(3)}%`;
  const thread = pid === undefined ? [] : [chip(pid, String(pid).padStart(pidWidth)), span(` ${name}`)];
  const rest = status === "halted" ? "halted" : "in the scheduler";
  return [
    span(spacious ? `cpu${index} ` : `${index} `, Styles.strong),
    ...loadBar(load, spacious ? Math.min(30, 10 + ((width - SPACIOUS) >> 2)) : 5),
    span(spacious ? `${percent}  ` : " "),
    ...fit(thread, pidWidth + (spacious ? 11 : 7)),
    span(` ${mode.padEnd(spacious ? 7 : 6)} `, MODE_STYLES[mode]),
    span(status === "frozen" ? "frozen in " : "", Styles.alarm),
    ...(mode === "offline" ? [] : mode === "idle" ? [span(rest, Styles.faint)] : place(frame)),
  ];
}

export function CpusPane({ area, cpus }: { readonly area: Area; readonly cpus: readonly CpuRow[] }): ReactElement {
  const pidWidth = Math.max(2, ...cpus.map(({ pid }) => String(pid ?? "").length));
  return (
    <TextPane area={area} title="CPUs" columns={[cpus.map((cpu) => cpuLine(cpu, inside(area).width, pidWidth))]} />
  );
}
