"use client";

import { CalendarDays, Download, File, FileArchive, FileImage, FileText, type LucideIcon, Mail } from "lucide-react";
import { type ReactNode, useState } from "react";
import { formatSize } from "../../server/format/sizes.ts";
import type { Attachment } from "../../server/render/types.ts";
import { Tooltip } from "../ui/tooltip.tsx";
import { Preview } from "./preview.tsx";

/** A larger image gets an icon, because a thumbnail downloads the whole file. */
const MAX_THUMBNAIL_SIZE = 2 * 1024 * 1024;

function iconFor({ mediaType, preview, name }: Attachment): LucideIcon {
  if (preview === "image" || mediaType.startsWith("image/")) return FileImage;
  if (mediaType.startsWith("message/")) return Mail;
  if (/\.ics$/i.test(name)) return CalendarDays;
  if (/\.(zip|gz|tgz|7z|rar|tar|xz|bz2)$/i.test(name)) return FileArchive;
  if (preview === "pdf" || mediaType.startsWith("text/") || /\.(docx?|odt|rtf|txt|csv)$/i.test(name)) return FileText;
  return File;
}

function Thumbnail({ file }: { file: Attachment }): ReactNode {
  const [hasFailed, setHasFailed] = useState(false);
  const Icon = iconFor(file);
  return (
    <span className="grid size-9 shrink-0 place-items-center overflow-hidden rounded-md bg-hover text-muted">
      {file.preview === "image" && file.size <= MAX_THUMBNAIL_SIZE && !hasFailed ? (
        <img src={file.url} alt="" loading="lazy" onError={() => setHasFailed(true)} className="size-9 object-cover" />
      ) : (
        <Icon aria-hidden className="size-[18px]" />
      )}
    </span>
  );
}

/**
 * An attachment's thumbnail, name and size. The extension is repeated beside the size, because a long name is cut short
 * and the extension tells what opening the file will do.
 */
function AttachmentLabel({ file, verb }: { file: Attachment; verb: "Download" | "Preview" }): ReactNode {
  const extension = /.\.([^.]{1,10})$/.exec(file.name)?.[1];
  return (
    <>
      <Thumbnail file={file} />
      <span className="relative min-w-0" title={file.name}>
        <span className="sr-only">{`${verb} `}</span>
        <span className="block overflow-hidden font-medium text-ellipsis whitespace-pre">{file.name}</span>
        <span className="block text-xs text-muted tabular-nums">
          {extension && `${extension.toUpperCase()} · `}
          {formatSize(file.size)}
        </span>
      </span>
    </>
  );
}

const LABEL_CLASS = "flex min-w-0 grow items-center gap-2.5 rounded-lg p-2 text-left hover:bg-hover";

function Item({ file, onPreview }: { file: Attachment; onPreview: () => void }): ReactNode {
  if (file.preview === null) {
    return (
      <a href={file.url} download className={LABEL_CLASS}>
        <AttachmentLabel file={file} verb="Download" />
        <Download aria-hidden className="mr-1 ml-auto size-4 shrink-0 text-muted" />
      </a>
    );
  }
  return (
    <>
      <button type="button" onClick={onPreview} className={LABEL_CLASS}>
        <AttachmentLabel file={file} verb="Preview" />
      </button>
      <Tooltip label="Download">
        <a
          href={file.url}
          download
          aria-label={`Download ${file.name}`}
          className="grid w-10 shrink-0 place-items-center rounded-lg text-muted hover:bg-hover hover:text-ink"
        >
          <Download aria-hidden className="size-4" />
        </a>
      </Tooltip>
    </>
  );
}

export function Attachments({ files }: { files: readonly Attachment[] }): ReactNode {
  const [previewed, setPreviewed] = useState<Attachment | null>(null);
  if (files.length === 0) return null;
  return (
    <>
      <ul aria-label="Attachments" className="grid grid-cols-[repeat(auto-fill,minmax(min(15rem,100%),1fr))] gap-2">
        {files.map((file) => (
          <li key={file.path} className="flex rounded-lg border text-sm">
            <Item file={file} onPreview={() => setPreviewed(file)} />
          </li>
        ))}
      </ul>
      {previewed && <Preview file={previewed} onClose={() => setPreviewed(null)} />}
    </>
  );
}

/** A picture that the sender placed between the paragraphs. */
export function InlineImage({ file }: { file: Attachment }): ReactNode {
  const [state, setState] = useState<"shown" | "previewed" | "failed">("shown");
  if (state === "failed") return null;
  return (
    <div>
      <button
        type="button"
        onClick={() => setState("previewed")}
        className="block max-w-full cursor-zoom-in rounded-md"
      >
        <img
          src={file.url}
          alt={file.name}
          onError={() => setState("failed")}
          className="max-h-[36rem] max-w-full rounded-md bg-white"
        />
      </button>
      {state === "previewed" && <Preview file={file} onClose={() => setState("shown")} />}
    </div>
  );
}
