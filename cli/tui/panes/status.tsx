// The status line: the machine's state, guest time, speed and seed, and the keys that matter now.

import type { ReactElement } from "react";
import type { Pace } from "../../../api/index.js";
import type { Area } from "../layout.js";
import { clip, fit, type Line, type Style, span, takeFitting, widthOf } from "../text.js";
import { rounded, Styles } from "../theme.js";
import { Lines } from "./pane.js";

/** What the next key will be taken for. In the last two modes, some commands need no Ctrl-A. */
export type KeyMode = "guest" | "prefix" | "repeat" | "stepping";

export interface StatusProps {
  readonly area: Area;
  readonly pace: Pace;
  readonly guestSeconds: number;
  /** Absent while no CPU has work. */
  readonly instructionsPerSecond?: number;
  readonly seed: number;
  readonly mode: KeyMode;
}

const BADGES = {
  running: ["RUNNING", Styles.running],
  seeking: ["TO NEXT SWITCH", Styles.runnable],
  paused: ["PAUSED", Styles.runnable],
  debugged: ["IN GDB", Styles.runnable],
  crashed: ["CRASHED", Styles.alarm],
} as const;

/** Each hint is a key, a space and its effect. The first ones matter most, since the last may not fit. */
const MENU = [
  "x quit",
  "? help",
  "p pause",
  "s step",
  "n switch",
  "-/+ speed",
  "t thread",
  "PgUp scroll",
  "z zoom",
  "v screen",
];
const WHILE_PAUSED = ["p resume", "s step", "n switch", "x quit", "? help", "t thread"];
const AFTER_CRASH = ["q quit", "t thread", "? help", "PgUp scroll"];

function hints(label: string, items: readonly string[], width: number): Line {
  const keys = items.map((item) => {
    const [key, effect] = item.split(" ");
    return [span(key, Styles.key), span(` ${effect}`)];
  });
  return takeFitting([[span(label, Styles.faint), ...keys[0]], ...keys.slice(1)], width, "  ");
}

function rate(instructionsPerSecond: number): string {
  if (instructionsPerSecond >= 1e6) return `${Math.round(instructionsPerSecond / 1e6)} MIPS`;
  return instructionsPerSecond >= 1e3
    ? `${Math.round(instructionsPerSecond / 1e3)}k IPS`
    : `${Math.round(instructionsPerSecond)} IPS`;
}

function speed({ pace: { state, slowdown }, instructionsPerSecond }: StatusProps): string[] {
  const limit = slowdown === 0 ? [] : [slowdown === 1 ? "real time" : `speed 1/${rounded(slowdown)}`];
  if (state !== "running" && state !== "seeking") return limit;
  return [...limit, instructionsPerSecond === undefined ? "idle" : rate(instructionsPerSecond)];
}

function statusLine(props: StatusProps): Line {
  const { area, pace, guestSeconds, seed, mode } = props;
  const badge = (text: string, style: Style): Line => [span(` ${text} `, { ...style, inverse: true }), span(" ")];
  if (mode === "prefix") return [...badge("Ctrl-A", Styles.key), ...hints("", MENU, area.width - 9)];

  const stopped = pace.state === "paused" || pace.state === "crashed";
  const decimals = stopped ? 6 : Math.min(6, 1 + Math.ceil(Math.log10(pace.slowdown || 1)));
  const time = `${guestSeconds.toFixed(decimals)} s`;
  const [text, style] = BADGES[pace.state];
  const facts = pace.stepped ? [time, pace.stepped] : [time, ...speed(props), `seed ${seed}`];
  const left = clip([...badge(text, style), span(facts.join("  "))], area.width);
  const room = area.width - widthOf(left) - 2;
  const right =
    pace.state === "crashed"
      ? hints("", AFTER_CRASH, room)
      : stopped && mode === "stepping"
        ? hints("", ["s step", "n switch", "p resume"], room)
        : hints("Ctrl-A ", stopped ? WHILE_PAUSED : MENU, room);
  return [...fit(left, area.width - widthOf(right)), ...right];
}

export function StatusLine(props: StatusProps): ReactElement {
  return <Lines lines={[statusLine(props)]} width={props.area.width} />;
}
