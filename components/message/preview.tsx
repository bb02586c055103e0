"use client";

import { Download } from "lucide-react";
import { type ReactNode, useState } from "react";
import { formatSize } from "../../server/format/sizes.ts";
import type { Attachment } from "../../server/render/types.ts";
import { buttonClass } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";

function Unavailable({ children }: { children: ReactNode }): ReactNode {
  return <p className="rounded-lg bg-hover px-6 py-16 text-center text-muted">{children}</p>;
}

function Picture({ file }: { file: Attachment }): ReactNode {
  const [hasFailed, setHasFailed] = useState(false);
  if (hasFailed) return <Unavailable>This image cannot be shown here. Download it to open it.</Unavailable>;
  return (
    <img
      src={file.url}
      alt={file.name}
      onError={() => setHasFailed(true)}
      className="mx-auto max-h-[calc(80dvh-130px)] max-w-full rounded bg-white object-contain"
    />
  );
}

/** Shows a PDF in the browser's own viewer, which runs outside the app's origin. */
function Pdf({ file }: { file: Attachment }): ReactNode {
  if (!navigator.pdfViewerEnabled) {
    return <Unavailable>This browser cannot show a PDF inside a page. Download it to open it.</Unavailable>;
  }
  return <iframe title={file.name} src={`${file.url}?inline`} className="h-[calc(80dvh-130px)] w-full rounded" />;
}

/**
 * Focuses the Download link. By default the dialog would focus the PDF viewer, where Escape does not close the dialog.
 */
function takeFocus(element: HTMLElement | null): void {
  element?.focus();
}

export function Preview({ file, onClose }: { file: Attachment; onClose: () => void }): ReactNode {
  return (
    <Dialog title={file.name} width="wide" onClose={onClose}>
      <div className="mb-3 flex items-center justify-between gap-3">
        <span className="text-muted tabular-nums">{formatSize(file.size)}</span>
        <a href={file.url} download ref={takeFocus} className={buttonClass({ size: "small" })}>
          <Download aria-hidden className="size-3.5" />
          Download
        </a>
      </div>
      {file.preview === "pdf" ? <Pdf file={file} /> : <Picture file={file} />}
    </Dialog>
  );
}
