// A module of its own, so that the second thread of a build loads only what it needs of the builder.

export { buildService } from "../../builder/index.js";
