import { Fragment, type ReactNode } from "react";
import { Dialog } from "../ui/dialog.tsx";
import { Keys } from "../ui/keys.tsx";
import { type Command, shortcutsOf } from "./command.ts";
import { COMMAND_GROUPS } from "./table.ts";

interface Line {
  titles: string[];
  shortcuts: string[];
}

/** Commands with the same keys, such as Star and Remove star, share a line. */
function linesOf(commands: readonly Command[]): Line[] {
  const lines = new Map<string, Line>();
  for (const command of commands) {
    const shortcuts = shortcutsOf(command);
    const titles = [...(lines.get(shortcuts.join())?.titles ?? []), command.title];
    if (shortcuts.length > 0) lines.set(shortcuts.join(), { titles, shortcuts });
  }
  return [...lines.values()];
}

export function ShortcutSheet({ onClose }: { onClose: () => void }): ReactNode {
  return (
    <Dialog title="Keyboard shortcuts" width="wide" onClose={onClose}>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard can scroll only what it can focus. */}
      <div tabIndex={0} className="gap-10 outline-none md:columns-2 lg:columns-3">
        {Object.entries(COMMAND_GROUPS).map(([heading, commands]) => (
          <section key={heading} className="break-inside-avoid pt-2 pb-3">
            <h3 className="mb-1 border-b pb-1.5 text-xs font-medium text-muted">{heading}</h3>
            <dl>
              {linesOf(Object.values(commands)).map(({ titles, shortcuts }) => (
                <div key={shortcuts.join()} className="flex min-h-7 items-center justify-between gap-3">
                  <dt>{titles.join(" / ")}</dt>
                  <dd className="flex items-center gap-1.5 text-xs text-muted">
                    {shortcuts.map((shortcut, index) => (
                      <Fragment key={shortcut}>
                        {index > 0 && "or"}
                        <Keys shortcut={shortcut} />
                      </Fragment>
                    ))}
                  </dd>
                </div>
              ))}
            </dl>
          </section>
        ))}
      </div>
    </Dialog>
  );
}
