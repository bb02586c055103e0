"use server";

import { z } from "zod";
import { PosternError } from "../../../server/base/errors.ts";
import { normalized } from "../../../server/mime/text/unicode.ts";
import { services } from "../../../server/runtime/services.ts";
import { settingsAction } from "../change.ts";

/**
 * Saves a script if it has no errors, and returns the errors. `before` is the text that the editor started from, or
 * null for a new script. The save is refused if it would overwrite any other text.
 */
export const saveScript = settingsAction(
  z.object({ name: z.string(), source: z.string(), before: z.string().nullable() }),
  async ({ account }, { name, source, before }) => {
    const own = services().rules.account(account.id);
    const exists = (await own.list()).some((script) => script.name === normalized(name));
    if (exists && before === null)
      throw new PosternError("already-exists", "There is a script with that name already.");
    if (exists && (await own.get(name)) !== before) {
      throw new PosternError(
        "not-allowed",
        "This script has been changed elsewhere. Copy your text, and reload the page.",
      );
    }
    return own.put(name, source);
  },
);

export const activateScript = settingsAction(z.string().nullable(), ({ account }, name) =>
  services().rules.account(account.id).activate(name),
);

export const deleteScript = settingsAction(z.string(), ({ account }, name) =>
  services().rules.account(account.id).delete(name),
);
