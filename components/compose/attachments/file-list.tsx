import { Paperclip, X } from "lucide-react";
import type { ReactNode } from "react";
import { useStore } from "zustand";
import { formatSize } from "../../../server/format/sizes.ts";
import { IconButton } from "../../ui/icon-button.tsx";
import { fileUrl } from "../calls.ts";
import type { Composer } from "../state/composer.ts";

const ITEM = "flex h-8 max-w-full items-center gap-2 rounded-md border bg-canvas pr-1 pl-2.5 text-[13px]";

export function FileList({ composer }: { composer: Composer }): ReactNode {
  const files = useStore(composer.store, ({ draft }) => draft.files);
  const uploads = useStore(composer.store, (state) => state.uploads);
  const attached = files.filter(({ inline }) => !inline);
  if (attached.length + uploads.length === 0) return null;
  return (
    <ul aria-label="Attached files" className="flex max-h-28 flex-wrap gap-1.5 overflow-y-auto px-4 pt-2 pb-1">
      {attached.map((file, at) => (
        <li key={`${at} ${file.id}`} className={ITEM}>
          <Paperclip aria-hidden className="size-3.5 shrink-0 text-muted" />
          <a
            href={`${fileUrl(file.id)}?${new URLSearchParams({ name: file.name })}`}
            download
            className="max-w-64 truncate hover:underline"
          >
            <bdi>{file.name}</bdi>
          </a>
          <span className="shrink-0 text-muted tabular-nums">{formatSize(file.size)}</span>
          <IconButton
            icon={X}
            size="small"
            label={`Remove ${file.name}`}
            onClick={() => composer.edit({ files: files.filter((other) => other !== file) })}
          />
        </li>
      ))}
      {uploads.map(({ name, size, sent, cancel }, at) => (
        <li key={`${at} ${name}`} className={ITEM}>
          <bdi className="max-w-64 truncate text-muted">{name}</bdi>
          <progress
            aria-label={`Attaching ${name}`}
            value={sent}
            max={Math.max(size, 1)}
            className="h-2 w-20 shrink-0 accent-accent"
          />
          <IconButton icon={X} size="small" label={`Stop attaching ${name}`} onClick={cancel} />
        </li>
      ))}
    </ul>
  );
}
