import { prepare } from "./prepare.js";

await prepare({ build: !process.argv.includes("--install-only") });
