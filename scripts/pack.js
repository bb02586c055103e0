import { realpathSync } from "node:fs";
import { prepare } from "./prepare.js";
import { writeShrinkwrap } from "./shrinkwrap.js";
import { root } from "./step.js";

// npm runs this to pack the project and to install it from git, and both need the build. It also runs it after every
// install in a checkout. There `npm start` builds when it has to, and may be the very process that is installing.
const { npm_command: command = "", npm_config_local_prefix: project } = process.env;
const inCheckout = project !== undefined && realpathSync(project) === realpathSync(root);
if (!inCheckout || ["pack", "publish"].includes(command)) {
  await prepare();
  // In a checkout it would take the place of the lock file, so `postpack` removes it again.
  writeShrinkwrap(root);
}
