import { lazy, type ReactNode, Suspense } from "react";
import type { Composer } from "./state/composer.ts";

// The editor is loaded on demand. It is as large as the rest of the page's code, and many visits never write anything.

export const loadForm = (): Promise<typeof import("./form.tsx")> => import("./form.tsx");

const Form = lazy(async () => ({ default: (await loadForm()).Form }));
const Settings = lazy(async () => ({ default: (await import("./settings-dialog.tsx")).SettingsDialog }));

export function LazyForm({ composer }: { composer: Composer }): ReactNode {
  return (
    <Suspense fallback={<div role="status" aria-label="Loading the editor" className="h-64" />}>
      <Form key={composer.id} composer={composer} />
    </Suspense>
  );
}

export function WritingSettings({ onClose }: { onClose(): void }): ReactNode {
  return (
    <Suspense>
      <Settings onClose={onClose} />
    </Suspense>
  );
}
