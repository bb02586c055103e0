import { prepare } from "./prepare.js";

await prepare();
// The server runs in this process, so that the signals which npm passes on reach it.
process.argv.splice(2, 0, "serve");
await import("../bin/postern.js");
