"use client";

import { Copy } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { Button } from "../ui/button.tsx";
import { IconButton } from "../ui/icon-button.tsx";
import { useShell } from "./context.ts";

/**
 * Copies text and returns whether that worked. The clipboard API is missing on a page that is not served over HTTPS.
 */
async function copy(text: string): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    return false;
  }
}

/** A button that copies text. It shows the result in its own label, because a dialog would cover a toast. */
export function CopyButton({ label, text }: { label: string; text: string }): ReactNode {
  const [answer, setAnswer] = useState<string | null>(null);
  useEffect(() => {
    if (answer === null) return;
    const timer = setTimeout(() => setAnswer(null), 2500);
    return () => clearTimeout(timer);
  }, [answer]);
  return (
    <Button aria-live="polite" onClick={async () => setAnswer((await copy(text)) ? "Copied" : "Could not copy")}>
      <Copy aria-hidden className="size-4 text-muted" />
      {answer ?? label}
    </Button>
  );
}

export interface CopyLine {
  label: string;
  value: string;
  /** Leaves out the copy button, for a value that the user does not paste, such as "STARTTLS". */
  plain?: boolean;
}

/** A list of values with copy buttons. `of` names the list in the buttons' labels, as in "Copy the port of IMAP". */
export function CopyList({ of, lines }: { of: string; lines: CopyLine[] }): ReactNode {
  const { notify } = useShell();

  async function copyLine({ label, value }: CopyLine): Promise<void> {
    if (await copy(value)) notify({ message: `${label} copied` });
    else notify({ message: "The browser did not allow copying. Select the text and copy it.", tone: "error" });
  }

  return (
    <dl className="grid grid-cols-[auto_minmax(0,1fr)] gap-x-4 gap-y-1 text-[13px] leading-6">
      {lines.map((line) => (
        <div key={line.label} className="contents">
          <dt className="text-muted">{line.label}</dt>
          <dd className="flex items-start gap-1.5">
            <span className={line.plain ? undefined : "min-w-0 font-mono break-all select-all"}>{line.value}</span>
            {!line.plain && (
              <IconButton
                icon={Copy}
                size="small"
                iconClassName="size-3.5!"
                label={`Copy the ${line.label.toLowerCase()} of ${of}`}
                onClick={() => void copyLine(line)}
              />
            )}
          </dd>
        </div>
      ))}
    </dl>
  );
}
