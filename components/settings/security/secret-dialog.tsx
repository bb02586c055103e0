import { type ReactNode, use } from "react";
import { Button, buttonClass } from "../../ui/button.tsx";
import { Dialog } from "../../ui/dialog.tsx";
import { ShellContext } from "../context.ts";
import { CopyButton } from "../copy.tsx";

interface SecretDialogProps {
  title: string;
  secrets: string[];
  /** Offers them as a file of this name. */
  fileName?: string;
  onClose(): void;
  /** What they are for. */
  children: ReactNode;
}

/** Shows what the server keeps only as a hash. */
export function SecretDialog({ title, secrets, fileName, onClose, children }: SecretDialogProps): ReactNode {
  const text = secrets.join("\n");
  // Copying reports in a toast, which only the settings' pages can show.
  const canCopy = use(ShellContext) !== null;
  return (
    <Dialog title={title} width="medium" onClose={onClose}>
      <div className="flex flex-col gap-4">
        <p className="text-muted wrap-anywhere">{children}</p>
        <ul
          aria-label={title}
          className="flex flex-wrap justify-center gap-x-6 gap-y-1.5 rounded-lg bg-canvas px-3 py-4 font-mono"
        >
          {secrets.map((secret) => (
            <li key={secret} className="min-w-0 select-all wrap-anywhere">
              {secret}
            </li>
          ))}
        </ul>
        <div className="flex flex-wrap gap-2">
          {canCopy && <CopyButton label="Copy" text={text} />}
          {fileName !== undefined && (
            <a
              download={fileName}
              href={`data:text/plain,${encodeURIComponent(`${text}\n`)}`}
              className={buttonClass()}
            >
              Download
            </a>
          )}
          <Button variant="primary" className="ml-auto" onClick={onClose}>
            Done
          </Button>
        </div>
      </div>
    </Dialog>
  );
}
