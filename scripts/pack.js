import { realpathSync } from "node:fs";
import { prepare } from "./prepare.js";
import { writeShrinkwrap } from "./shrinkwrap.js";
import { root } from "./step.js";

// npm runs this script when it packs the project or installs it from git, and both need the build. npm also runs it
// after every install in a checkout. In that case it must not build: `npm start` builds when needed, and may be the
// very process that is running the install.
const { npm_command: command = "", npm_config_local_prefix: project } = process.env;
const inCheckout = project !== undefined && realpathSync(project) === realpathSync(root);
if (!inCheckout || ["pack", "publish"].includes(command)) {
  await prepare();
  // `postpack` removes the shrinkwrap file again, because in a checkout npm would use it instead of the lock file.
  writeShrinkwrap(root);
}
