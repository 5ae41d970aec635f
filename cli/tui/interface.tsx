// The interface's state: what is open and selected, what each key does to that, and the picture that follows from it.

import type { Focus, MachineView } from "../../api/index.js";
import { type Screen, TIME_PER_SECOND } from "../../emulator/index.js";
import { ConsoleBuffer } from "./console-buffer.js";
import { bindingOf, type Command, ESCAPE, type Input, PREFIX } from "./keys.js";
import { type Area, inside, type Layout, layOut, type Panel, type Size, type Zoom } from "./layout.js";
import type { Picture } from "./painter.js";
import { ConsolePane } from "./panes/console.js";
import { CpusPane } from "./panes/cpus.js";
import { lastScroll, TextPane } from "./panes/pane.js";
import { detailsPanel, helpPanel, noticePanel, type PanelContent } from "./panes/panels.js";
import { firstRowShown, ScreenPane } from "./panes/screen.js";
import { type KeyMode, StatusLine } from "./panes/status.js";
import { NoThreadsPane, ThreadsPane } from "./panes/threads.js";
import { stripWidth, TimelinePane } from "./panes/timeline.js";
import type { Control, Notice, TuiOptions } from "./protocol.js";
import { span } from "./text.js";
import { Styles } from "./theme.js";

/** What keys can do outside the interface. */
export interface Effects {
  /** One character for each byte. It goes to the guest's keyboard or to its serial port. */
  type(text: string, onKeyboard: boolean): void;
  control(control: Control): void;
  redraw(): void;
}

const NEXT_ZOOM = { none: "console", console: "threads", threads: "none" } as const;

/** A letter may be the start of a command for the shell, so it repeats only among steps. */
function repeatsIn(mode: KeyMode, key: string): boolean {
  if (/^[a-z]$/i.test(key)) return mode === "stepping" && "snp".includes(key);
  return mode !== "guest" && (bindingOf(key)?.repeats ?? false);
}

export class Interface {
  readonly console: ConsoleBuffer;
  view: MachineView;
  /** The CGA screen, as it was when last shown. */
  screen: Screen | undefined;
  /** Whether that is in the console's place, and keys go to the keyboard. */
  private onScreen: boolean;
  private screenScroll: number | undefined;
  private mode: KeyMode = "guest";
  private zoom: Zoom;
  private help = false;
  private selected: number | undefined;
  private notice: Notice | undefined;
  private noticeOpen = false;
  private scroll = 0;
  private timelineCell: number | undefined;

  constructor(
    private readonly machine: Pick<TuiOptions, "cpus" | "seed" | "screen">,
    private size: Size,
    private readonly effects: Effects,
  ) {
    this.onScreen = machine.screen !== undefined;
    this.zoom = machine.screen === "alone" ? "console" : "none";
    this.console = new ConsoleBuffer({ width: 80, height: 24 });
    this.view = {
      guestSeconds: 0,
      pace: { state: "running", slowdown: 0 },
      cpus: [],
      threads: [],
      timeline: { cell: 0, rows: [], legend: [] },
    };
    this.resize(size);
  }

  /** The console keeps its size while a panel covers it. */
  resize(size: Size): void {
    this.size = size;
    const { console: area } = layOut(size, this.machine.cpus, this.zoom);
    if (area) this.console.resize(inside(area));
  }

  show(notice: Notice): void {
    this.notice = notice;
    this.noticeOpen = true;
    this.selected = undefined;
    this.scroll = 0;
  }

  get focus(): Focus {
    const { timeline } = this.layout;
    return {
      timelineWidth: timeline ? stripWidth(timeline) : 0,
      timelineCell: this.timelineCell,
      selected: this.selected,
      screen: this.onScreen,
    };
  }

  take({ text: key, pasted }: Input): void {
    const { mode } = this;
    const crashed = this.view.pace.state === "crashed";
    const binding = bindingOf(key);
    this.mode = "guest";
    if (pasted) this.type(key);
    else if (key === PREFIX && mode !== "prefix") this.mode = "prefix";
    else if (key === PREFIX) this.type(key);
    else if (mode === "prefix" || repeatsIn(mode, key) || (crashed && binding)) {
      if (binding) this.carryOut(binding.command);
      const steps = binding?.command === "step" || binding?.command === "next-switch" || mode === "stepping";
      if (binding?.repeats) this.mode = steps ? "stepping" : "repeat";
    } else if (this.help && binding?.repeats && key.length > 1) this.carryOut(binding.command);
    else if (this.help || (key === ESCAPE && (this.panel || this.console.back > 0))) this.close();
    else if (crashed && "\r\x03\x04".includes(key)) this.effects.control("quit");
    else this.type(key);
  }

  picture(): Picture {
    const { view, selected, console, layout } = this;
    const { cpus, threads, limitation, pace } = view;
    const hint = this.panel === "notice" && this.notice?.pid !== undefined ? "Ctrl-A t: its thread" : "Esc closes";
    const panes = [
      layout.cpus && <CpusPane area={layout.cpus} cpus={cpus} />,
      layout.timeline && <TimelinePane area={layout.timeline} timeline={view.timeline} />,
      layout.threads &&
        (limitation === undefined ? (
          <ThreadsPane area={layout.threads} threads={threads} selected={selected} />
        ) : (
          <NoThreadsPane area={layout.threads} reason={limitation} cpus={cpus} />
        )),
      layout.console &&
        (this.onScreen ? (
          <ScreenPane area={layout.console} runs={this.screen?.runs ?? []} firstRow={this.firstRow(layout.console)} />
        ) : (
          <ConsolePane area={layout.console} screen={console.screen} />
        )),
      layout.panel && (
        <TextPane
          area={layout.panel}
          {...this.panelContent(layout.panel)}
          note={[span(hint, Styles.faint)]}
          scroll={this.scroll}
        />
      ),
      layout.status && (
        <StatusLine
          area={layout.status}
          pace={pace}
          guestSeconds={view.guestSeconds}
          instructionsPerSecond={view.instructionsPerSecond}
          seed={this.machine.seed}
          mode={this.mode}
        />
      ),
    ].filter((pane) => pane !== undefined);

    const area = layout.console;
    const cursor = area && pace.state !== "crashed" && this.cursorIn(area);
    if (!area || !cursor) return { panes };
    const { x, y } = cursor;
    return { panes, cursor: { x: area.left + (area.boxed ? 2 : 0) + x, y: area.top + 1 + y } };
  }

  private cursorIn(area: Area): Picture["cursor"] {
    const { console, screen } = this;
    if (!this.onScreen) return console.back > 0 ? undefined : console.cursor;
    if (!screen?.cursorVisible) return undefined;
    const [x, y] = [screen.cursor.column, screen.cursor.row - this.firstRow(area)];
    const { width, height } = inside(area);
    return x < width && y >= 0 && y < height ? { x, y } : undefined;
  }

  private firstRow(area: Area): number {
    return firstRowShown(area, this.screen, this.screenScroll);
  }

  private get panel(): Panel | undefined {
    return this.help ? "help" : this.selected !== undefined ? "details" : this.noticeOpen ? "notice" : undefined;
  }

  private get layout(): Layout {
    return layOut(this.size, this.machine.cpus, this.zoom, this.panel, this.onScreen);
  }

  private panelContent(area: Area): PanelContent {
    const { panel, selected, notice, view } = this;
    if (panel === "notice" && notice) return noticePanel(area, notice);
    if (panel !== "details" || selected === undefined) return helpPanel(area);
    const thread = view.threads.find(({ pid }) => pid === selected);
    return detailsPanel(area, selected, thread, view.details?.pid === selected ? view.details : undefined);
  }

  /** Whatever hides the echo gets out of the way. A notice stays until the next command is entered. */
  private type(text: string): void {
    if (this.view.pace.state === "crashed") return;
    if (text.includes("\r")) this.noticeOpen = false;
    while (!this.layout.console && this.panel) this.close();
    if (this.zoom === "threads") this.setZoom("none");
    this.console.scrollToEnd();
    this.screenScroll = undefined;
    this.effects.type(text, this.onScreen);
  }

  private carryOut(command: Command): void {
    const { effects } = this;
    if (command === "help") {
      this.help = !this.help;
      this.scroll = 0;
    } else if (command === "next-thread") this.select(1);
    else if (command === "previous-thread") this.select(-1);
    else if (command === "page-up") this.page(-1);
    else if (command === "page-down") this.page(1);
    else if (command === "zoom") this.setZoom(NEXT_ZOOM[this.zoom]);
    else if (command === "screen") {
      this.onScreen = !this.onScreen;
      this.console.scrollToEnd();
      if (this.zoom === "threads") this.setZoom("none");
    } else if (command === "finer" || command === "coarser") {
      const cell = (this.timelineCell ?? this.view.timeline.cell) * (command === "finer" ? 0.5 : 2);
      this.timelineCell = Math.max(1, Math.min(Math.round(cell), TIME_PER_SECOND));
    } else if (command === "fit") this.timelineCell = undefined;
    else if (command === "reset") void this.console.reset().then(effects.redraw);
    else if (command === "close") this.close();
    else effects.control(command);
  }

  private setZoom(zoom: Zoom): void {
    this.zoom = zoom;
    this.resize(this.size);
  }

  /** The first selection is the thread that a notice is about, or else one that runs. */
  private select(step: number): void {
    const { threads } = this.view;
    const at = threads.findIndex(({ pid }) => pid === this.selected);
    const first =
      threads.find(({ pid }) => this.noticeOpen && pid === this.notice?.pid) ??
      threads.find(({ state }) => state === "running") ??
      threads.at(step > 0 ? 0 : -1);
    this.selected = (at < 0 ? first : threads.at((at + step) % threads.length))?.pid;
    this.help = false;
    this.scroll = 0;
  }

  private page(pages: number): void {
    const { panel: area, console } = this.layout;
    const last = area ? lastScroll(area, this.panelContent(area).columns) : 0;
    if (area && last > 0) {
      this.scroll = Math.max(0, Math.min(last, this.scroll + pages * Math.max(1, inside(area).height - 1)));
    } else if (console && this.onScreen) this.screenScroll = this.firstRow(console) + pages * inside(console).height;
    else if (console) this.console.scrollPages(pages);
  }

  /** Closes what is on top. The explanation of a crash can be brought back. */
  private close(): void {
    this.scroll = 0;
    if (this.help) this.help = false;
    else if (this.console.back > 0 && this.layout.console) this.console.scrollToEnd();
    else if (this.selected !== undefined) this.selected = undefined;
    else this.noticeOpen = !this.noticeOpen && this.view.pace.state === "crashed";
  }
}
