// The console pane: the guest's terminal.

import type { ReactElement } from "react";
import type { ConsoleScreen } from "../console-buffer.js";
import type { Area } from "../layout.js";
import { span } from "../text.js";
import { Styles } from "../theme.js";
import { TextPane } from "./pane.js";

export function ConsolePane({ area, screen }: { readonly area: Area; readonly screen: ConsoleScreen }): ReactElement {
  const note = screen.back > 0 ? [span(`${screen.back} lines back; Esc returns`, Styles.runnable)] : [];
  return <TextPane area={area} title="Console" note={note} columns={[screen.lines]} />;
}
