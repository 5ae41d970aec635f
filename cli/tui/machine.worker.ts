// The worker thread of `xv6ts run` on a terminal.

import { serveTui } from "./serve.js";

serveTui();
