import { execFileSync } from "node:child_process";
import { root } from "./process.ts";

/** Whole-process tests run the build, so it must match the sources. It costs nothing when it does. */
export default function build() {
  execFileSync(process.execPath, ["scripts/build.js"], { cwd: root, stdio: "inherit" });
}
