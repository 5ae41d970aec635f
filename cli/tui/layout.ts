// Where each pane goes, for a terminal of any size.

import { SCREEN_COLUMNS, SCREEN_ROWS } from "../../emulator/index.js";

export interface Size {
  readonly width: number;
  readonly height: number;
}

export interface Area extends Size {
  readonly left: number;
  readonly top: number;
  /** A pane has a box where there is room, and otherwise only a rule with its title. */
  readonly boxed: boolean;
}

export type Zoom = "none" | "console" | "threads";

/** At most one of these is open, in room taken from the others. */
export type Panel = "help" | "details" | "notice";

export type Layout = Partial<Record<"console" | "cpus" | "timeline" | "threads" | "panel" | "status", Area>>;

const BOXED: Size = { width: 100, height: 34 };
/** From this width the console has a column of its own. */
const WIDE = 132;
/** Below this width, or with fewer rows than this for console and threads, only the console is shown. */
const LEAST: Size = { width: 56, height: 8 };
/** CPUs and timeline go side by side unless one above the other leaves this many rows. */
const COMFORTABLE_ROWS = 16;
const ROWS_FOR_LIST_AND_PANEL = 24;

/** The room inside a pane's frame. */
export function inside({ width, height, boxed }: Area): Size {
  return { width: Math.max(2, width - (boxed ? 4 : 0)), height: Math.max(1, height - (boxed ? 2 : 1)) };
}

function splitRows(area: Area, height: number): [Area, Area] {
  return [
    { ...area, height },
    { ...area, top: area.top + height, height: area.height - height },
  ];
}

function splitColumns(area: Area, width: number): [Area, Area] {
  const right = width + (area.boxed ? 0 : 2);
  return [
    { ...area, width },
    { ...area, left: area.left + right, width: area.width - right },
  ];
}

/** With `screen`, the console's pane shows the CGA screen, which has a size of its own. */
export function layOut(size: Size, cpuCount: number, zoom: Zoom, panel?: Panel, screen = false): Layout {
  const boxed = size.width >= BOXED.width && size.height >= BOXED.height;
  const [body, status] = splitRows({ ...size, left: 0, top: 0, boxed }, size.height - 1);
  if (body.height < 2 || body.width < 12) return { status };
  const band = cpuCount + (boxed ? 2 : 1);
  const cramped = size.width < LEAST.width || body.height - band < LEAST.height;
  if (panel === "help") return { panel: body, status };
  if (zoom !== "none" || cramped) {
    return { [panel ? "panel" : zoom === "threads" ? "threads" : "console"]: body, status };
  }
  if (screen) return { ...aroundScreen(body, band, panel), status };
  const roomy = body.height - 2 * band >= COMFORTABLE_ROWS;
  return { ...(size.width >= WIDE && roomy ? columns(body, band, panel) : rows(body, band, roomy, panel)), status };
}

/** The screen gets its full size first. The other panes go beside it or above it, if there is room. */
function aroundScreen(body: Area, band: number, panel?: Panel): Layout {
  const width = SCREEN_COLUMNS + body.width - inside(body).width;
  const height = SCREEN_ROWS + body.height - inside(body).height;
  const spareRows = body.height - height;
  if (body.width - width >= LEAST.width + 2) {
    const [upper, timeline] = spareRows >= band ? splitRows(body, body.height - band) : [body];
    const [console, right] = splitColumns(upper, width);
    if (panel) return { console, panel: right, timeline };
    const [cpus, threads] = splitRows(right, band);
    return { console, cpus, threads, timeline };
  }
  if (panel === "details" && spareRows < LEAST.height) return { panel: body };
  if (panel) {
    const [top, console] = splitRows(body, Math.max(spareRows, Math.min(LEAST.height, body.height >> 1)));
    return { panel: top, console };
  }
  if (spareRows < band) return { console: body };
  const [top, console] = splitRows(body, spareRows);
  if (spareRows - band < LEAST.height >> 1) return { cpus: top, console };
  const [cpus, threads] = splitRows(top, band);
  return { cpus, threads, console };
}

/** The console on the left, CPUs and threads on the right, and the timeline under both. */
function columns(body: Area, band: number, panel?: Panel): Layout {
  const [upper, timeline] = splitRows(body, body.height - band);
  const [console, right] = splitColumns(upper, body.width - Math.max(76, Math.min(110, body.width >> 1)));
  const [cpus, threads] = splitRows(right, band);
  if (!panel) return { console, cpus, threads, timeline };
  if (threads.height < ROWS_FOR_LIST_AND_PANEL) {
    return panel === "details" ? { panel: console, cpus, threads, timeline } : { console, panel: right, timeline };
  }
  const [list, rest] = splitRows(threads, Math.round(threads.height * 0.4));
  return { console, cpus, threads: list, panel: rest, timeline };
}

/** One pane above the other. Details take the console's place, and a notice that of everything else. */
function rows(body: Area, band: number, roomy: boolean, panel?: Panel): Layout {
  const [top, rest] = splitRows(body, roomy ? 2 * band : band);
  const [cpus, timeline] = roomy ? splitRows(top, band) : splitColumns(top, Math.min(84, Math.round(top.width * 0.65)));
  const [threads, console] = splitRows(rest, rest.height >> 1);
  if (!panel) return { cpus, timeline, threads, console };
  if (panel === "notice") return { panel: splitRows(body, console.top)[0], console };
  const below = splitRows(body, band)[1];
  const [list, details] = splitRows(below, Math.max(2, Math.round(below.height * 0.3)));
  return { cpus, ...(roomy ? {} : { timeline }), threads: list, panel: details };
}
