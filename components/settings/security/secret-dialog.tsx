import { type ReactNode, use } from "react";
import { Button, buttonClass } from "../../ui/button.tsx";
import { Dialog } from "../../ui/dialog.tsx";
import { ShellContext } from "../context.ts";
import { CopyButton } from "../copy.tsx";

interface SecretDialogProps {
  title: string;
  secrets: string[];
  /** If set, the dialog also offers the secrets as a download with this file name. */
  fileName?: string;
  onClose(): void;
  /** Text that says what the secrets are for. */
  children: ReactNode;
}

/** Shows new secrets, such as an app password, once. The server keeps only their hashes. */
export function SecretDialog({ title, secrets, fileName, onClose, children }: SecretDialogProps): ReactNode {
  const text = secrets.join("\n");
  // The Copy button is offered only on the settings pages, and not on the page that sets up two-step sign-in.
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
